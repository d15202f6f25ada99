"""Works on the API: `python tools/protos.py TASK`.

build     write the stubs
check     fail if the stubs are out of date
lint      run buf lint
breaking  fail if the API breaks the released one
release   record the API as the released one
"""

import filecmp
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from google.longrunning import operations_proto_pb2
from google.protobuf import descriptor_pb2

ROOT = Path(__file__).resolve().parent.parent
STUBS = ROOT / "services" / "shoal" / "v1"
SCRIPTS = Path(sysconfig.get_path("scripts"))
RELEASED = ROOT / "protos" / "released.binpb"
BUF_TASKS = {
    "lint": ["lint", "protos"],
    "breaking": ["breaking", "protos", "--exclude-imports", "--against", RELEASED],
    "release": ["build", "protos", "--exclude-source-info", "--output", RELEASED],
}


def lay_out(work: Path) -> None:
    """Put our protos beside the Google ones that they import, which ship in a Python package."""
    shutil.copytree(ROOT / "protos" / "shoal", work / "protos" / "shoal")
    shutil.copy(ROOT / "protos" / "buf.yaml", work)
    google = Path(operations_proto_pb2.__file__).parent.parent
    for package in ("api", "rpc", "longrunning"):
        target = work / "imports" / "google" / package
        target.mkdir(parents=True)
        for proto in (google / package).glob("*.proto"):
            shutil.copy(proto, target / proto.name.replace("operations_proto", "operations"))


def generate(work: Path) -> Path:
    """Write the stubs, and a descriptor set that keeps the comments for `shoal methods`."""
    out = work / "out" / "shoal" / "v1"
    out.mkdir(parents=True)
    protos = sorted(path.relative_to(work) for path in work.glob("protos/shoal/v1/*.proto"))
    services = [path for path in protos if "\nservice " in (work / path).read_text("utf-8")]
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "-Iprotos", "-Iimports"]
    plugin = shutil.which("protoc-gen-mypy", path=SCRIPTS)
    messages = ["--python_out=out", f"--plugin=protoc-gen-mypy={plugin}", "--mypy_out=quiet:out"]
    comments = ["--include_source_info", "--descriptor_set_out=all.binpb"]
    subprocess.run([*protoc, *messages, *comments, *protos], cwd=work, check=True)
    subprocess.run([*protoc, "--grpc_python_out=out", *services], cwd=work, check=True)
    for file in descriptor_pb2.FileDescriptorSet.FromString((work / "all.binpb").read_bytes()).file:
        kept = [place for place in file.source_code_info.location if place.leading_comments]
        info = descriptor_pb2.SourceCodeInfo(location=kept)
        file.source_code_info.CopyFrom(info)
        (out / f"{Path(file.name).stem}_pb2.binpb").write_bytes(file.SerializeToString())
    return out


def stale(fresh: Path) -> list[str]:
    """The names of the stubs that are missing, left over or different."""
    names = {path.name for folder in (fresh, STUBS) for path in folder.glob("*_pb2*")}
    _, different, missing = filecmp.cmpfiles(fresh, STUBS, sorted(names), shallow=False)
    return different + missing


def main(task: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        lay_out(work)
        if task in BUF_TASKS:
            return subprocess.run([SCRIPTS / "buf", *BUF_TASKS[task]], cwd=work).returncode
        fresh = generate(work)
        names = stale(fresh)
        if task == "check":
            if names:
                print(f"Out of date: {', '.join(names)}. Run `make stubs`.")
            return 1 if names else 0
        for name in names:
            if (fresh / name).exists():
                shutil.copy(fresh / name, STUBS / name)
            else:
                (STUBS / name).unlink()
        return 0


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in ("build", "check", *BUF_TASKS):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1]))
