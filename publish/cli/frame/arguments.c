#include "cli/frame/arguments.h"

#include "base/input.h"
#include "base/quantity.h"
#include "base/text.h"
#include "cli/term/suggest.h"

struct words_left {
    char *const *next;
    char *const *end;
};

static const struct command *current(const struct invocation *call)
{
    return call->trail[call->depth - 1];
}

const struct command *command_find(const struct command *parent, const char *name)
{
    for (const struct command *const *each = parent->subcommands; each && *each; each++)
        if (text_equal((*each)->name, name))
            return *each;
    return NULL;
}

static const char *nearest_command(const struct command *parent, const char *word)
{
    struct suggestion guess = { .typed = word };
    for (const struct command *const *each = parent->subcommands; each && *each; each++)
        suggestion_offer(&guess, (*each)->name, (*each)->name);
    for (const struct command *const *each = parent->subcommands; each && *each; each++)
        for (const char *const *other = (*each)->mistaken; other && *other; other++)
            suggestion_offer(&guess, *other, (*each)->name);
    return guess.best;
}

bool arguments_descend(struct invocation *call, const char *word, struct error *err)
{
    const struct command *found = command_find(current(call), word);
    if (found && call->depth < MAX_COMMAND_DEPTH) {
        call->trail[call->depth++] = found;
        return true;
    }
    AUTO(text_free) char *name = call_name(call);
    const char *nearest = nearest_command(current(call), word);
    if (nearest)
        return fail(err, ERR_USAGE, "%s has no command \"%.80s\"; did you mean \"%s\"?", name, word, nearest);
    return fail(err, ERR_USAGE, "%s has no command \"%.80s\"", name, word);
}

static bool is_positive(const char *value)
{
    struct error ignored;
    int64_t number = 0;
    return quantity_count(value, &number, &ignored) && number > 0;
}

static bool choose(const char *what, choice_list choices, const char **value, struct error *err)
{
    AUTO(text_free) char *word = input_trim(*value);
    AUTO(buffer_free) struct buffer all = { 0 };
    for (size_t i = 0; choices(i); i++) {
        if (strcasecmp(word, choices(i)) == 0) {
            *value = choices(i);
            return true;
        }
        buffer_format(&all, "%s%s", i == 0 ? "" : choices(i + 1) ? ", " : " or ", choices(i));
    }
    return fail(err, ERR_USAGE, "%s takes %s, not \"%.40s\"", what, all.text, word);
}

static bool check_value(const char *what, enum value_kind kind, const char *value, struct error *err)
{
    if (!*value && kind != VALUE_TEXT_OR_EMPTY)
        return fail(err, ERR_USAGE, "the value given for %s is empty", what);
    if (kind == VALUE_NUMBER && !is_positive(value))
        return fail(err, ERR_USAGE, "%s must be a number, 1 or more, not \"%.40s\"", what, value);
    return kind == VALUE_FILE || kind == VALUE_FOLDER ||
           utf8_valid_length(bytes_of_text(value)) == strlen(value) ||
           fail(err, ERR_USAGE, "the text given for %s is not UTF-8; check the terminal's encoding", what);
}

static bool take_operand(struct invocation *call, const char *word, struct error *err)
{
    const struct operand *operand = current(call)->operands;
    for (size_t i = 0; operand && operand->name && !operand->repeats && i < call->operand_count; i++)
        operand++;
    if (!operand || !operand->name)
        return fail(err, ERR_USAGE, "\"%.80s\" is one argument too many", word);
    call->operands[call->operand_count++] = word;
    return check_value(operand->name, operand->kind, word, err);
}

/* `typed` has its dashes. A command's flags hold for those below it. */
static const struct flag *find_flag(const struct invocation *call, const char *typed, struct error *err)
{
    struct suggestion guess = { .typed = typed + strspn(typed, "-") };
    for (size_t level = call->depth; level-- > 0;) {
        for (const struct flag *flag = call->trail[level]->flags; flag && flag->name; flag++) {
            if (typed[1] == '-' ? text_equal(typed + 2, flag->name)
                                : flag->letter && typed[1] == flag->letter && !typed[2])
                return flag;
            suggestion_offer(&guess, flag->name, flag->name);
        }
    }
    AUTO(text_free) char *name = call_name(call);
    if (guess.best)
        return fail_null(err, ERR_USAGE, "%s has no option %.80s; did you mean --%s?", name, typed,
                         guess.best);
    return fail_null(err, ERR_USAGE, "%s has no option %.80s%s", name, typed,
                     current(call)->subcommands ? "; a command's options go after its name" : "");
}

static bool keep_flag(struct invocation *call, const struct flag *flag, const char *value, struct error *err)
{
    const char *earlier = flag->repeats ? NULL : call_value(call, flag->name);
    if (earlier)
        return text_equal(earlier, value) ||
               fail(err, ERR_USAGE, "--%s is given twice, with different values", flag->name);
    struct given_flag *given = &call->flags[call->flag_count++];
    *given = (struct given_flag){ flag, value };
    AUTO(text_free) char *what = text_format("--%s", flag->name);
    return !flag->value || (check_value(what, flag->kind, value, err) &&
                            (flag->kind != VALUE_CHOICE || choose(what, flag->choices, &given->value, err)));
}

static bool take_flag(struct invocation *call, const char *word, struct words_left *left, struct error *err)
{
    size_t name_len = strcspn(word, "=");
    AUTO(text_free) char *typed = text_of_bytes(bytes_of(word, name_len));
    const char *value = word[name_len] ? word + name_len + 1 : NULL;
    const struct flag *flag = find_flag(call, typed, err);
    if (!flag)
        return false;
    if (!flag->value)
        return value ? fail(err, ERR_USAGE, "--%s takes no value", flag->name)
                     : keep_flag(call, flag, "", err);

    /* In "--home --json" the folder was forgotten. A value that does start so is written --name=VALUE. */
    if (!value && left->next < left->end && !text_starts_with(*left->next, "--"))
        value = *left->next++;
    if (!value)
        return fail(err, ERR_USAGE, "--%s needs a value: --%s %s", flag->name, flag->name, flag->value);
    return keep_flag(call, flag, value, err);
}

bool arguments_parse(struct invocation *call, char *const *words, size_t count, struct error *err)
{
    call->trail[call->depth++] = &command_root;
    call->operands = (const char **)memory_new(count + 1, sizeof *call->operands);
    call->flags = memory_new(count + 1, sizeof *call->flags);

    bool sound = true;
    bool flags_ended = false;
    struct error later;
    for (struct words_left left = { words, words + count }; left.next < left.end;) {
        const char *word = *left.next++;
        struct error *fault = sound ? err : &later;
        if (!flags_ended && text_equal(word, "--"))
            flags_ended = true;
        else if (!flags_ended && word[0] == '-' && word[1])
            sound = take_flag(call, word, &left, fault) && sound;
        else if (sound)
            sound = current(call)->subcommands ? arguments_descend(call, word, err)
                                               : take_operand(call, word, err);
    }
    call->json = call_has(call, "json");
    return sound;
}

bool arguments_require(const struct invocation *call, struct error *err)
{
    const struct command *command = current(call);
    AUTO(text_free) char *name = call_name(call);
    if (command->subcommands)
        return fail(err, ERR_USAGE, "%s needs a command", name);
    for (size_t i = 0; command->operands && command->operands[i].name; i++)
        if (i >= call->operand_count && !command->operands[i].optional)
            return fail(err, ERR_USAGE, "%s needs %s: %s", name, command->operands[i].name,
                        command->operands[i].help);
    for (const struct flag *flag = command->flags; flag && flag->name; flag++)
        if (flag->required && !call_has(call, flag->name))
            return fail(err, ERR_USAGE, "%s needs --%s %s: %s", name, flag->name, flag->value, flag->help);
    return true;
}
