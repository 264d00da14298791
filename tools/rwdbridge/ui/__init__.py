"""The set-up page. It holds no rules: its calls ask the same Python as the commands do."""
