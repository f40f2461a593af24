# Each script has the name under which its shell looks for it.
bashcompletiondir = $(datadir)/bash-completion/completions
fishcompletiondir = $(datadir)/fish/vendor_completions.d
# Debian's zsh looks in site-functions only under /usr/local.
zshcompletiondir = $(datadir)/zsh/$(if $(and $(filter /usr,$(prefix)),$(wildcard /etc/debian_version)),vendor-completions,site-functions)

dist_bashcompletion_DATA = publish/cli/completion/didpress
dist_fishcompletion_DATA = publish/cli/completion/didpress.fish
dist_zshcompletion_DATA = publish/cli/completion/_didpress
