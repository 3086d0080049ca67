import sys

if not sys.flags.safe_path:  # A script in the current folder must not stand in for a library.
    sys.path.append(sys.path.pop(0))

from sweep.cli import main

sys.exit(main())
