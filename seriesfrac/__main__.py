"""Run the command line as `python -m seriesfrac`."""

from seriesfrac.cli.main import main

if __name__ == "__main__":
    main()
