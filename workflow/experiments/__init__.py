"""The logic of the workflow's experiments. The rules in workflow/rules/ call into it."""
