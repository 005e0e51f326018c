"""compare.py OURS.npy THEIRS MARGIN: the largest difference, over the largest value, away from the boundary.

THEIRS is a .npy file of the same shape, or raw doubles for the inner nodes alone.
"""

import sys

import numpy as np


def main() -> None:
    ours = np.load(sys.argv[1], mmap_mode="r")
    margin = int(sys.argv[3])
    if sys.argv[2].endswith(".npy"):
        theirs = np.load(sys.argv[2], mmap_mode="r")
    else:
        ours = ours[(slice(1, -1),) * ours.ndim]
        theirs = np.fromfile(sys.argv[2]).reshape(ours.shape)
    inner = tuple(slice(margin, size - margin) for size in ours.shape)
    print(np.abs(ours[inner] - theirs[inner]).max() / np.abs(theirs[inner]).max())


if __name__ == "__main__":
    main()
