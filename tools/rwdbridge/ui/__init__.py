"""The set-up page. It holds no rules: api.py asks the same Python as the commands do."""
