#!/usr/bin/env python
from kcportal.cli import main

if __name__ == "__main__":
    main()
