# Sourced by the other scripts: makes .venv, or renews it when pyproject.toml has changed.
# Set `extras` first to install optional dependencies, and PYTHON to choose the interpreter.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
stamp=$venv/installed-${extras:-base}

if ! cmp -s "$root/pyproject.toml" "$stamp"; then
  echo "Installing pyctl into $venv" >&2
  [ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
  (cd "$root" && "$venv/bin/pip" install --quiet --editable ".${extras:+[$extras]}") >&2
  cp "$root/pyproject.toml" "$stamp"
fi
export PATH="$venv/bin:$PATH"
