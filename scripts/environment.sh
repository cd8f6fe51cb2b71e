# Sourced by the other scripts: the checkout's place, the system's QGIS, and a way to install what is missing.
set -euo pipefail
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# QGIS embeds the first python3 on PATH, and crashes if that is not its own. OPTISAMPLE_QGIS names a conda
# environment whose QGIS is to be used in place of the system's.
export PATH=${OPTISAMPLE_QGIS:+$OPTISAMPLE_QGIS/bin:}/usr/bin:/bin:/usr/sbin:/sbin
export QT_QPA_PLATFORM=offscreen
unset PYTHONHOME VIRTUAL_ENV

RUNTIME_PACKAGES=(qgis python3-qgis qgis-providers python3-numba python3-scipy python3-gdal python3-matplotlib
    libopenblas0-pthread fonts-dejavu-core)
TEST_PACKAGES=(python3-venv python3-pytest python3-pytest-xdist python3-pip python3-setuptools python3-wheel git xvfb xauth
    poppler-utils zbar-tools)
# Debian compiles every Python file that it installs, unless a rule in this folder says not to. A quarter of the whole
# installation goes on the files below, which nothing here imports, and which work uncompiled too.
BYTECODE_RULE_FILE=/usr/share/python3/bcep/optisample
BYTECODE_RULE='re|-4.0|/usr/lib/python3/dist-packages|(plotly|pythran|sympy|.*/tests)/'

install_packages() {
    local package installed missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu, so these are assumed to be installed: $*" >&2
        return
    fi
    installed=$(dpkg-query -W -f=' ${Package}=${db:Status-Status} ' "$@" 2>/dev/null || true)
    for package in "$@"; do
        [[ $installed == *" $package=installed "* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    [[ ${CI:-} != true ]] || "${as_root[@]}" install -D -m 644 /dev/stdin "$BYTECODE_RULE_FILE" <<<"$BYTECODE_RULE"
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
    [[ ${CI:-} != true ]] || "${as_root[@]}" rm "$BYTECODE_RULE_FILE"
}

install_qgis() {
    [[ ${OPTISAMPLE_QGIS:-} ]] || install_packages "${RUNTIME_PACKAGES[@]}"
}

# A virtual environment that sees the system's QGIS, with the development tools added. Sets PYTHON.
# Arguments are more packages to install with the rest.
development_environment() {
    install_packages "${RUNTIME_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "$@"
    local folder=${OPTISAMPLE_VENV:-$ROOT/.venv}
    PYTHON=$folder/bin/python
    if ! cmp -s "$ROOT/scripts/requirements.txt" "$folder/requirements.txt"; then
        # The system's pip serves.
        python3 -m venv --without-pip --system-site-packages "$folder"
        "$PYTHON" -m pip install --quiet --disable-pip-version-check -r "$ROOT/scripts/requirements.txt" >&2
        cp "$ROOT/scripts/requirements.txt" "$folder/requirements.txt"
    fi
}

# Move to a scratch folder in which the checkout, whatever it is called, is the package `optisample`.
link_package() {
    SCRATCH=$(mktemp -d)
    trap 'rm -rf "$SCRATCH"' EXIT
    ln -s "$ROOT" "$SCRATCH/optisample"
    cd "$SCRATCH"
}
