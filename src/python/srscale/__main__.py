"""``python -m srscale`` runs the srscale command."""

from _srscale_command import main

if __name__ == "__main__":
    main()
