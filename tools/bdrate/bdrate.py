#!/usr/bin/env python3
"""`wavetile-lab bdrate`, straight from the checkout."""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

try:
    from wavetile_lab.bdrate import command
    from wavetile_lab.messages import LabError

    parser = argparse.ArgumentParser(
        description=command.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    command.add_arguments(parser)
    sys.exit(command.run(parser.parse_args()))
except ModuleNotFoundError as error:
    sys.exit(f"bdrate: {error}; it needs numpy and scipy, and matplotlib for --plot")
except (LabError, OSError) as error:
    sys.exit(f"bdrate: {error}")
