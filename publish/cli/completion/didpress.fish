# Fish completion for didpress.

function __didpress_ask
    set -l words (commandline --current-process --cut-at-cursor --tokenize)
    set -l typed (commandline --current-token --cut-at-cursor)
    set -l program (string replace --regex -- '^~/' "$HOME/" $words[1])
    set -e words[1]
    command -q $program; and command $program __complete $words "$typed" 2>/dev/null
end

function __didpress_offers
    set -l lines (__didpress_ask)
    if test "$lines[1]" = folders
        set -l typed (commandline --current-token --cut-at-cursor)
        set -l flag (string match --regex -- '^--[^=]*=' "$typed")
        set -l path (string replace --regex -- '^--[^=]*=' '' "$typed")
        set lines folders "$flag"(__fish_complete_directories "$path")
    end
    string join \n -- $lines[2..-1]
end

complete --command didpress --no-files --arguments '(__didpress_offers)'
complete --command didpress --condition 'contains -- files (__didpress_ask)[1]' --force-files
