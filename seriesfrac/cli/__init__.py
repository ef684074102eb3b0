"""The command line: arguments in, results out. Heavy imports wait until a command runs."""
