"""The subcommands: options in, text or JSON out. The work is done in the other folders."""
