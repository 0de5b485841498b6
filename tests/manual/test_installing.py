"""How the scripts install what is missing, with stand-ins for apt-get and sudo."""
from harness import ENVIRONMENT, ROOT, command

# As the real one does, it closes its status descriptor before a package's script prints anything.
APT_GET = r"""#!/bin/bash
[[ $* =~ Status-Fd=([0-9]).*\ wanted$ ]] || exit 0
eval "echo pmstatus:wanted:100.0:done >&${BASH_REMATCH[1]}; exec ${BASH_REMATCH[1]}>&-"
echo "Setting up wanted" || exit 100
"""
SUDO = '#!/bin/sh\nexec "$@" 3>&-\n'


def test_a_packages_script_can_print(write, tmp_path):
    for name, text in ("apt-get", APT_GET), ("sudo", SUDO):
        write(name, text).chmod(0o755)
    result = command("bash", "-c", 'set -euo pipefail; source "$0"; install_missing "$@"',
                     ROOT / "scripts/common.sh", "present=command:sh", "wanted=command:no-such",
                     env={"PATH": f"{tmp_path}:{ENVIRONMENT['PATH']}"})
    assert result.status == 0, result.err
    assert "missing packages: wanted\n" in result.err and "installing: 100%" in result.err
