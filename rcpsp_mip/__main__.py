"""`python -m rcpsp_mip`."""

from rcpsp_mip.cli import main

if __name__ == "__main__":
    main()
