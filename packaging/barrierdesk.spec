# The one-folder application, for Linux, Windows and macOS. Run it through `python packaging/launch.py build`.
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

ROOT = Path(SPECPATH).parent
sys.path.insert(0, str(ROOT))
from pricing.catalogue import ENGINES, MODELS
from pricing.caching import SHIPPED
from pricing.version import __version__

BUILD = ROOT / "build"
ICON = str(BUILD / ("icon.icns" if sys.platform == "darwin" else "icon.ico"))
# What the libraries would bring along, and we never use. GNU readline is also under the GPL.
EXCLUDED = [
    *("tkinter", "readline", "curses", "pytest", "hypothesis", "mypy", "QuantLib", "setuptools", "pydoc_data"),
    *("ssl", "_ssl", "matplotlib", "pandas", "PIL", "IPython", "numba.np.ufunc.tbbpool", "numba.np.ufunc.omppool"),
    *("dask", "distributed", "psutil", "yaml", "cloudpickle", "tornado", "importlib_metadata"),
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "DBus", "Test", "UiTools")),
    *(f"pyqtgraph.{name}" for name in ("examples", "opengl", "flowchart", "jupyter")),
]
UNUSED_FILES = re.compile(
    r"Qt6(Qml|Quick|Pdf|VirtualKeyboard|EglF|Network)|translations/|/(egldeviceintegrations|generic|tls)/"
    r"|libq(eglfs|linuxfb|minimal|vkkhrdisplay|vnc|gtk3|pdf|tiff|webp|tga|wbmp|gif)|qtvirtualkeyboard|holidays/locale/"
    r"|lib(readline|tinfo|ncurses)|opengl32sw|xcbglintegrations|wayland-graphics-integration|libqjpeg"
    r"|pyqtgraph/(examples|colors/maps|icons/peegee)/|pyqtgraph/Qt/.*\.pyi"
)
# Every Linux desktop has these, and its own must be used, to match its graphics drivers, fonts and session bus.
SYSTEM_LIBRARIES = re.compile(
    r"^lib(stdc\+\+|gcc_s|fontconfig|freetype|X11|X11-xcb|Xau|Xdmcp|bsd|md|glib-2.0|gthread-2.0|pcre2-8|png16|brotli\w+"
    r"|dbus-1|systemd|gcrypt|gpg-error|lz4|cap|zstd)\.so"
)
# Syntax colouring for hundreds of languages, which the help text's library would bring.
UNUSED_MODULES = re.compile(r"pygments\.lexers\.(?!_mapping|python|special)")

DATA = [
    (ROOT / "resources", "resources"),
    # In place from the start, since on macOS whatever is added after signing breaks the seal.
    (BUILD / "kernels", SHIPPED.relative_to(ROOT)),
    # A compiled kernel is known by the text of its sources.
    *((source, source.parent.relative_to(ROOT)) for source in (ROOT / "pricing").rglob("*.py")),
    *collect_data_files("scipy.stats", includes=["_sobol*.npz"]),
]
if sys.platform == "darwin":
    DATA.append((BUILD / "licenses", "licenses"))

analysis = Analysis(
    [str(ROOT / "app" / "__main__.py")],
    pathex=[str(ROOT)],
    datas=[(str(source), str(target)) for source, target in DATA],
    hiddenimports=[
        *collect_submodules("holidays.financial"),
        # The catalogue names its engines and models as text.
        *(f"pricing.engines.{engine.module}" for engine in ENGINES.values()),
        *(f"pricing.models.{model.module}" for model in MODELS.values()),
        "pyqtgraph",
        # pyqtgraph imports these by name, though it draws with no OpenGL.
        *(f"PySide6.Qt{name}" for name in ("Svg", "OpenGL", "OpenGLWidgets")),
    ],
    excludes=EXCLUDED,
)


def wanted(entries):
    return [entry for entry in entries if not UNUSED_FILES.search(f"{entry[0]} {entry[1]}".replace("\\", "/"))]


binaries, datas = wanted(analysis.binaries), wanted(analysis.datas)
if sys.platform == "linux":
    # Keep a system library only if something that is left still needs it.
    from PyInstaller.depend.bindepend import get_imports

    system = {name: source for name, source, _ in binaries if source.startswith(("/lib", "/usr/lib")) and "/python" not in source}
    needed = {name for _, source, _ in binaries if source not in system.values() for name, _ in get_imports(source)}
    binaries = [
        entry for entry in binaries
        if entry[0] not in system or entry[0].startswith("libpython") or (entry[0] in needed and not SYSTEM_LIBRARIES.search(entry[0]))
    ]
    # For the licence notices.
    (BUILD / "system-libraries.txt").write_text("\n".join(entry[1] for entry in binaries if entry[0] in system))

version = None
if sys.platform == "win32":
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, __version__.split(".")), 0)
    texts = {"ProductName": "Barrier Desk", "FileDescription": "Barrier Desk", "ProductVersion": __version__}
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    version = info.VSVersionInfo(info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table])])

archive = PYZ([entry for entry in analysis.pure if not UNUSED_MODULES.match(entry[0])])


def program(name, console):
    icon = None if sys.platform == "linux" else ICON
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, version=version, upx=False)


# A Windows or macOS program either has a console or has none, so there the window gets a program of its own.
programs = [program("barrierdesk", console=True)]
if sys.platform != "linux":
    programs.append(program("Barrier Desk", console=False))
folder = COLLECT(*programs, binaries, datas, name="barrierdesk", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Barrier Desk.app",
        icon=ICON,
        version=__version__,
        info_plist={"CFBundleExecutable": "Barrier Desk", "NSHighResolutionCapable": True, "LSBackgroundOnly": False},
    )
