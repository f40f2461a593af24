/*
 * Counting approvals (checks 22, 24 and 25). The run is taken in spans of entries that one witness setting
 * governs, so that a long list of witnesses is read once for its span and not once for each entry.
 */
#include <stdlib.h>

#include "base/text.h"
#include "methods/webvh/parameters.h"
#include "methods/webvh/witness.h"

#define NEVER SIZE_MAX

/* A witness approves the run's steps up to and including this one. */
struct mark {
    const char *witness;
    size_t step;
};

/* In order of witness and then of step, with no repeats. */
struct marks {
    struct mark *items;
    size_t count;
};

struct span {
    size_t first;
    size_t last;
    const json_t *setting;
};

const struct webvh_step *webvh_approval_step(const struct webvh_run *run,
                                             const struct webvh_approval *approval)
{
    int64_t index = run->count > 0 ? approval->number - run->steps[0].number : -1;
    if (index < 0 || index >= (int64_t)run->count)
        return NULL;
    return text_equal(run->steps[index].version_id, approval->version_id) ? &run->steps[index] : NULL;
}

static int compare_steps(const void *left_item, const void *right_item)
{
    size_t left = *(const size_t *)left_item;
    size_t right = *(const size_t *)right_item;
    return (left > right) - (left < right);
}

static int compare_marks(const void *left_item, const void *right_item)
{
    const struct mark *left = left_item;
    const struct mark *right = right_item;
    int order = strcmp(left->witness, right->witness);
    return order ? order : compare_steps(&left->step, &right->step);
}

static void marks_free(struct marks *marks)
{
    free(marks->items);
}

static struct marks marks_of(const struct webvh_run *run, const struct webvh_approvals *verified)
{
    struct mark *items = memory_new(verified->count, sizeof *items);
    size_t count = 0;
    for (size_t i = 0; i < verified->count; i++) {
        const struct webvh_step *step = webvh_approval_step(run, &verified->items[i]);
        if (step)
            items[count++] = (struct mark){ verified->items[i].witness, (size_t)(step - run->steps) };
    }
    qsort(items, count, sizeof *items, compare_marks);

    struct marks marks = { items, 0 };
    for (size_t i = 0; i < count; i++)
        if (marks.count == 0 || compare_marks(&items[marks.count - 1], &items[i]) != 0)
            items[marks.count++] = items[i];
    return marks;
}

/* The first step from `from` on for which the witness has a proof, or NEVER. */
static size_t next_proof(const struct marks *marks, const char *witness, size_t from)
{
    const struct mark wanted = { witness, from };
    size_t low = 0;
    for (size_t high = marks->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare_marks(&marks->items[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < marks->count && text_equal(marks->items[low].witness, witness) ? marks->items[low].step
                                                                                : NEVER;
}

static struct span span_from(const struct webvh_run *run, size_t first)
{
    struct span span = { first, first, run->steps[first].approvers };
    while (span.last + 1 < run->count && run->steps[span.last + 1].approvers == span.setting)
        span.last++;
    return span;
}

/*
 * Counts in `direct` the listed witnesses with a proof for each very step of the span. Returns the step up to
 * which a log must be served for its proofs to approve the whole span, or NEVER.
 */
static size_t tally_span(struct span span, const struct marks *marks, size_t *direct)
{
    size_t count = webvh_witness_count(span.setting);
    size_t threshold = webvh_witness_threshold(span.setting);
    if (threshold == 0 || threshold > count)
        return span.setting ? NEVER : 0;

    AUTO(memory_free) size_t *covering = memory_new(count, sizeof *covering);
    for (size_t i = 0; i < count; i++) {
        const char *witness = webvh_witness_multikey(span.setting, i);
        for (size_t step = next_proof(marks, witness, span.first); step <= span.last;
             step = next_proof(marks, witness, step + 1))
            direct[step]++;
        covering[i] = next_proof(marks, witness, span.last);
    }
    qsort(covering, count, sizeof *covering, compare_steps);
    return covering[threshold - 1];
}

static size_t approvals_of(const json_t *setting, const struct marks *marks, size_t step)
{
    size_t approvals = 0;
    for (size_t i = 0; i < webvh_witness_count(setting); i++)
        approvals += next_proof(marks, webvh_witness_multikey(setting, i), step) != NEVER;
    return approvals;
}

/* For a span whose last step lacks approvals. They only get fewer along it, so its first such is bisected. */
static size_t first_short_step(struct span span, const struct marks *marks)
{
    size_t threshold = webvh_witness_threshold(span.setting);
    while (span.first < span.last) {
        size_t middle = span.first + (span.last - span.first) / 2;
        if (approvals_of(span.setting, marks, middle) >= threshold)
            span.first = middle + 1;
        else
            span.last = middle;
    }
    return span.first;
}

static void explain_shortfall(const struct webvh_run *run, struct span span, const struct marks *marks,
                              struct error *shortfall)
{
    size_t threshold = webvh_witness_threshold(span.setting);
    size_t first = first_short_step(span, marks);
    const struct webvh_step *step = &run->steps[first];
    error_set(
        shortfall, ERR_LOG_INVALID,
        "entry %" PRId64 " has %zu of the %zu witness approvals that it needs; add proofs for %s to the "
        "witness file%s",
        step->number, approvals_of(span.setting, marks, first), threshold, step->version_id,
        step->number > 1 ? " (an entry that changes the witnesses is approved by the outgoing ones)" : "");
}

size_t webvh_approved_count(const struct webvh_run *run, const struct webvh_approvals *verified,
                            struct error *shortfall)
{
    AUTO(marks_free) struct marks marks = marks_of(run, verified);
    AUTO(memory_free) size_t *direct = memory_new(run->count, sizeof *direct);
    size_t approved = 0;
    size_t needed = 0; /* the step that must be served for the spans so far to be approved */
    for (size_t first = 0; first < run->count;) {
        struct span span = span_from(run, first);
        size_t span_needs = tally_span(span, &marks, direct);

        /* A log that ends at a step has no later proof to approve it with. */
        size_t threshold = webvh_witness_threshold(span.setting);
        for (size_t step = span.first; step <= span.last; step++)
            if (step >= needed && direct[step] >= threshold)
                approved = step + 1;

        if (span_needs == NEVER) {
            if (shortfall)
                explain_shortfall(run, span, &marks, shortfall);
            break;
        }
        needed = span_needs > needed ? span_needs : needed;
        first = span.last + 1;
    }
    return approved;
}

size_t webvh_covered_count(const struct webvh_run *run, const struct webvh_approvals *verified)
{
    AUTO(marks_free) struct marks marks = marks_of(run, verified);
    AUTO(memory_free) size_t *direct = memory_new(run->count, sizeof *direct);
    for (size_t first = 0; first < run->count;) {
        struct span span = span_from(run, first);
        if (tally_span(span, &marks, direct) == NEVER)
            return first_short_step(span, &marks);
        first = span.last + 1;
    }
    return run->count;
}
