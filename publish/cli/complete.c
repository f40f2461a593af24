#include "cli/complete.h"

#include "base/text.h"
#include "cli/frame/commands.h"
#include "cli/frame/invocation.h"
#include "cli/term/output.h"

/* Where the words so far have led. */
struct position {
    const struct command *trail[MAX_COMMAND_DEPTH];
    size_t depth;
    const struct command *topic; /* what `help` has been asked about; NULL after a word that is no command */
    const struct flag *awaiting; /* the flag whose value comes next */
    size_t operand_count;
    bool flags_ended;
    bool lost; /* a command was misspelt */
};

struct offers {
    const char *typed;
    const char *source;
    struct buffer lines;
};

static const struct command *current(const struct position *at)
{
    return at->trail[at->depth - 1];
}

static const struct flag *flag_named(const struct position *at, const char *word)
{
    AUTO(text_free) char *typed = text_of_bytes(bytes_of(word, strcspn(word, "=")));
    for (size_t level = at->depth; level-- > 0;)
        for (const struct flag *flag = at->trail[level]->flags; flag && flag->name; flag++)
            if (text_starts_with(typed, "--") ? text_equal(typed + 2, flag->name)
                                              : flag->letter && typed[1] == flag->letter && !typed[2])
                return flag;
    return NULL;
}

static void pass_word(struct position *at, const char *word)
{
    if (at->awaiting) {
        at->awaiting = NULL;
    } else if (!at->flags_ended && text_equal(word, "--")) {
        at->flags_ended = true;
    } else if (!at->flags_ended && word[0] == '-' && word[1]) {
        const struct flag *flag = flag_named(at, word);
        at->awaiting = flag && flag->value && !strchr(word, '=') ? flag : NULL;
    } else if (current(at) == &command_help) {
        at->topic = at->topic ? command_find(at->topic, word) : NULL;
    } else if (current(at)->subcommands) {
        const struct command *found = command_find(current(at), word);
        if (found && at->depth < MAX_COMMAND_DEPTH)
            at->trail[at->depth++] = found;
        else
            at->lost = true;
    } else {
        at->operand_count++;
    }
}

static void offer(struct offers *offers, const char *prefix, const char *name, const char *help)
{
    AUTO(text_free) char *word = text_format("%s%s", prefix, name);
    if (text_starts_with(word, offers->typed))
        buffer_format(&offers->lines, "%s\t%.*s\n", word, (int)strcspn(help, "\n"), help);
}

static void offer_value(struct offers *offers, const char *prefix, enum value_kind kind, choice_list choices)
{
    if (kind == VALUE_FILE || kind == VALUE_FOLDER)
        offers->source = kind == VALUE_FILE ? "files" : "folders";
    for (size_t i = 0; choices && choices(i); i++)
        offer(offers, prefix, choices(i), "");
}

static void offer_commands(struct offers *offers, const struct command *parent)
{
    for (const struct command *const *each = parent ? parent->subcommands : NULL; each && *each; each++)
        offer(offers, "", (*each)->name, (*each)->summary);
}

static void offer_flags(struct offers *offers, const struct position *at)
{
    for (size_t level = at->depth; level-- > 0;)
        for (const struct flag *flag = at->trail[level]->flags; flag && flag->name; flag++)
            offer(offers, "--", flag->name, flag->help);
}

static void offer_attached_value(struct offers *offers, const struct flag *flag)
{
    if (!flag || !flag->value)
        return;
    AUTO(text_free) char *prefix = text_format("--%s=", flag->name);
    offer_value(offers, prefix, flag->kind, flag->choices);
}

static void offer_operand(struct offers *offers, const struct position *at)
{
    const struct operand *operand = current(at)->operands;
    for (size_t i = 0; operand && operand->name && !operand->repeats && i < at->operand_count; i++)
        operand++;
    if (operand && operand->name)
        offer_value(offers, "", operand->kind, operand->choices);
    else if (!at->flags_ended)
        offer_flags(offers, at);
}

static void offer_next(struct offers *offers, const struct position *at)
{
    bool is_flag = !at->flags_ended && offers->typed[0] == '-';
    if (at->awaiting)
        offer_value(offers, "", at->awaiting->kind, at->awaiting->choices);
    else if (is_flag && strchr(offers->typed, '='))
        offer_attached_value(offers, flag_named(at, offers->typed));
    else if (is_flag)
        offer_flags(offers, at);
    else if (current(at) == &command_help)
        offer_commands(offers, at->topic);
    else if (current(at)->subcommands)
        offer_commands(offers, current(at));
    else
        offer_operand(offers, at);
}

void complete_print(char *const *words, size_t count)
{
    struct position at = { .trail = { &command_root }, .depth = 1, .topic = &command_root };
    for (size_t i = 0; i + 1 < count; i++)
        pass_word(&at, words[i]);

    struct offers offers = { .typed = count ? words[count - 1] : "", .source = "words" };
    if (!at.lost)
        offer_next(&offers, &at);
    output_line("%s", offers.source);
    output_bytes(buffer_view(&offers.lines));
    buffer_free(&offers.lines);
}
