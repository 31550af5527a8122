# Sourced by the other scripts. `install EXTRAS` makes $venv hold this checkout, once per pyproject.toml.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${CHANGEOVER_VENV:-$root/.venv}

install() {
    local stamp="$venv/installed$1" python=${PYTHON:-python3}
    if cmp -s "$root/pyproject.toml" "$stamp"; then
        return
    fi
    if ! "$python" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))'; then
        echo "Changeover needs Python 3.11 to 3.14; set PYTHON to one." >&2
        exit 2
    fi
    echo "Installing Changeover into $venv" >&2
    "$python" -m venv "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root$1" >&2
    cp "$root/pyproject.toml" "$stamp"
}
