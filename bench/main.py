"""Measures crsn beside its peers, in one run. Times are wall seconds of whole processes."""
import argparse
import importlib
import tempfile
from pathlib import Path

from measure import Setup

SECTIONS = ["realistic", "apps", "collecting", "recovering", "speed", "operations", "language",
            "expressions", "coroutines", "startup", "scaling", "awkward", "screen", "sprites",
            "kernels", "tools", "library", "plugins", "foreign", "network", "guests", "sampling",
            "live", "beside"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--runs", type=int, default=3, help="the best of this many counts")
    parser.add_argument("--only", default="", help="programs by name, separated by commas")
    parser.add_argument("--beside", type=Path, metavar="CRSN",
                        help="another build's command, for the section of that name")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section '{name}'")
    with tempfile.TemporaryDirectory() as scratch:
        setup = Setup(Path(scratch), arguments.runs, arguments.only.replace(",", " ").split(),
                      arguments.beside)
        for name in arguments.sections or SECTIONS:
            section = importlib.import_module(name)
            print(f"\n== {section.__doc__}\n", flush=True)
            section.report(setup)


if __name__ == "__main__":
    main()
