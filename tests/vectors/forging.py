"""Changes a vector file as a faulty writer would, with checksums that agree."""

import h5py

from refmodel.kit.vector_files import CHECKSUM, checksum


def forge(path, dataset, change, index=0):
    with h5py.File(path, "r+") as file:
        frame = file[f"frames/{index:06}"]
        frame[dataset] = change(frame.pop(dataset)[()])
        names = []
        frame.visit(names.append)
        datasets = {
            name: frame[name][()] for name in names if isinstance(frame[name], h5py.Dataset)
        }
        frame.attrs[CHECKSUM] = checksum(dict(frame.attrs) | datasets)
        frames = [each.attrs[CHECKSUM] for each in file["frames"].values()]
        file.attrs[CHECKSUM] = checksum(dict(file.attrs), frames)
