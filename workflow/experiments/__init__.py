"""One folder for each experiment. The rules in workflow/rules/ call into them."""

from toolkit import old_names

old_names.install()
