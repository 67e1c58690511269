import sys

from ._entry.cli import main

sys.exit(main())
