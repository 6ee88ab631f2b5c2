"""Vector files as HDF5: a header, and frames of named values, each under a checksum."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import h5py
import numpy as np

from refmodel.support.arrays import Integers, split_parts
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, writing_to
from refmodel.support.hdf5 import NewFile, create_hdf5, open_hdf5
from refmodel.support.inputs import claim_output

if TYPE_CHECKING:  # it loads Numba, which reading a file does not need
    from refmodel.kit.format import Format

KIND, VERSION, CHECKSUM = "refmodel vectors", 4, "sha256"
Fields = dict[str, Any]  # arrays by their path, and numbers and text by their name
Reader = TypeVar("Reader")


class Codes(NamedTuple):
    """An array that is stored with its format."""

    codes: Integers
    format: "Format"


def frame_path(index: int) -> str:
    return f"frames/{index:06d}"


def checksum(fields: Mapping[str, Any], children: Iterable[str] = ()) -> str:
    """SHA-256 of attributes and datasets by path, then of the checksums of `children`."""
    digest = hashlib.sha256()
    for name in sorted(fields.keys() - {CHECKSUM}):
        value = fields[name]
        if isinstance(value, str):
            shape, content = "text", value.encode()
        else:
            array = np.asarray(value)
            wide = "<f8" if array.dtype.kind == "f" else "<i8"
            shape, content = f"{wide}{list(array.shape)}", array.astype(wide).tobytes()
        digest.update(f"{name} {shape} {len(content)}\n".encode() + content)
    for child in children:
        digest.update(child.encode())
    return digest.hexdigest()


class VectorWriter:
    """Takes the frames one by one, and then the header."""

    def __init__(self, file: NewFile) -> None:
        self._file = file
        self._checksums: list[str] = []

    def add(self, fields: Mapping[str, Any]) -> None:
        """A complex array gets a last axis of two."""
        group = self._file.create_group(frame_path(len(self._checksums)))
        stored: Fields = {}
        for name, value in fields.items():
            if isinstance(value, Codes):
                stored[name], chosen = value
                kind = np.int32 if chosen.most < (1 << 31) else np.int64
                group.create_dataset(name, data=value.codes.astype(kind)).attrs.update(
                    signed=int(chosen.signed), word=chosen.word, fraction=chosen.fraction
                )
            elif isinstance(value, np.ndarray):
                stored[name] = split_parts(value) if np.iscomplexobj(value) else value
                group.create_dataset(name, data=stored[name])
            else:
                group.attrs[name] = stored[name] = value
        self._checksums.append(checksum(stored))
        group.attrs[CHECKSUM] = self._checksums[-1]
        self._file.check()

    def finish(self, block: str, fields: Mapping[str, Any]) -> None:
        """Fields that are None are left out."""
        header = {name: value for name, value in fields.items() if value is not None}
        header |= {"kind": KIND, "version": VERSION, "writer": f"refmodel {version('refmodel')}"}
        header |= {"block": block, "frames": len(self._checksums)}
        self._file.attrs.update(header | {CHECKSUM: checksum(header, self._checksums)})


def claim_vector_file(path: PathLike) -> None:
    """For a name that the user gave: vectors take the place only of earlier vectors."""
    claim_output(path)
    if Path(path).is_file() and Path(path).stat().st_size and not _may_hold_vectors(path):
        raise InputError(
            f"{path}: this would be replaced, and it is no vector file; choose another name"
        )


def _may_hold_vectors(path: PathLike) -> bool:
    """An HDF5 file that is cut short may have been ours, and serves nobody."""
    with writing_to(path):
        if not h5py.is_hdf5(path):
            return False
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("kind")) == KIND
    except OSError as error:
        return "truncated file" in str(error)


@contextmanager
def writing_vectors(path: Path) -> Iterator[VectorWriter]:
    with create_hdf5(path) as file:
        yield VectorWriter(file)


def stored_block(path: PathLike) -> str:
    with VectorReader(path) as vectors:
        return vectors.block


def reader_for(path: PathLike, readers: Mapping[str, Reader]) -> Reader:
    """Of a command's readers by block, the one for this file."""
    if (block := stored_block(path)) not in readers:
        taken = " or the ".join(readers)
        raise InputError(
            f"{path}: these are the vectors of the whole {block}, which `regress` takes; "
            f"this command takes those of the {taken}"
        )
    return readers[block]


class VectorReader:
    """An open vector file of any block and version. It trusts nothing before it is checked."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise InputError(f"{path}: no such file")
        with self.reading("not an HDF5 file, or cut short"):
            self._file = open_hdf5(self.path)
        try:
            with self.reading("the header is damaged"):
                self.attributes = self._checked_header()
                self._understand_header()
        except InputError:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __len__(self) -> int:
        return int(self.attributes["frames"])

    @property
    def block(self) -> str:
        return str(self.attributes["block"])

    @property
    def checksum(self) -> str:
        return str(self.attributes[CHECKSUM])

    def number(self, attribute: str) -> float | None:
        return float(self.attributes[attribute]) if attribute in self.attributes else None

    def indices(self, frame: int | None) -> range:
        """Of this frame alone, or else of all."""
        return range(len(self)) if frame is None else range(frame, frame + 1)

    def fields(self, index: int) -> Fields:
        with self.reading(f"frame {index} is damaged"):
            group = self._group(index)
            fields = dict(group.attrs)

            def read(path: str, item: Any) -> None:
                if isinstance(item, h5py.Dataset):
                    fields[path] = item[()]

            group.visititems(read)
            if checksum(fields) != fields[CHECKSUM]:
                raise InputError(f"frame {index} does not match its checksum")
            return fields

    def size(self, index: int, path: str) -> int:
        """That of an array, without reading it."""
        with self.reading(f"frame {index} is damaged"):
            return int(self._group(index)[path].size)

    def array_attributes(self, index: int, path: str) -> Fields:
        with self.reading(f"frame {index} is damaged"):
            return dict(self._group(index)[path].attrs)

    @contextmanager
    def reading(self, failure: str) -> Iterator[None]:
        """Whatever goes wrong with what was stored is this failure."""
        with located(self.path):
            try:
                yield
            except InputError:
                raise
            except (OSError, LookupError, RuntimeError, TypeError, ValueError, MemoryError) as why:
                raise InputError(failure) from why

    def _understand_header(self) -> None:
        """For a block's own reader, which takes what it needs from `attributes`."""

    def _group(self, index: int) -> h5py.Group:
        if not 0 <= index < len(self):
            raise InputError(f"no frame {index}; it has 0 to {len(self) - 1}")
        return self._file[frame_path(index)]

    def _checked_header(self) -> Fields:
        fields = dict(self._file.attrs)
        if str(fields.get("kind")) != KIND:
            raise InputError("an HDF5 file, but not one of refmodel's vector files")
        if fields["version"] > VERSION:
            raise InputError(f"version {fields['version']} of the format needs a newer refmodel")
        paths = map(frame_path, range(fields["frames"]))
        checksums = (self._file[path].attrs[CHECKSUM] for path in paths)
        if checksum(fields, checksums) != fields[CHECKSUM]:
            raise InputError("the header does not match its checksum")
        if not 0 < fields["frames"] == len(self._file["frames"]):
            raise InputError("the frames in it are not those that its header counts")
        # Before version 4 there were two blocks, and the version told which.
        return {"block": "receiver" if fields["version"] == 3 else "equalizer"} | fields
