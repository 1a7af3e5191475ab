"""Writes the fuzzers' first inputs, a small file of each kind, into the folder given."""

import gzip
import io
import struct
import sys
import zipfile
from pathlib import Path


def npy(descr: str, fortran: bool, shape: str, data_bytes: int, version: int = 1) -> bytes:
    header = f"{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n".encode()
    length = struct.pack("<H" if version == 1 else "<I", len(header))
    return b"\x93NUMPY" + bytes([version, 0]) + length + header + bytes(range(data_bytes))


def matrix_market(kind: str, body: str) -> bytes:
    return f"%%MatrixMarket matrix {kind}\n% a comment\n{body}".encode()


def npz(method: int, *names: str) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), npy("<f8", False, "(2, 2)", 32), method)
    return buffer.getvalue()


SEEDS = {
    "packed": [
        gzip.compress(npy("<f8", False, "(2, 2)", 32), mtime=0),
        gzip.compress(b"1,2\n", mtime=0) + gzip.compress(b"3,4\n" * 400, mtime=0),
        npz(zipfile.ZIP_STORED, "a.npy"),
        npz(zipfile.ZIP_DEFLATED, "a.npy", "notes.txt"),
        npz(zipfile.ZIP_DEFLATED, "a.npy", "b.npy"),
    ],
    "npy": [
        npy("<f8", False, "(2, 2)", 32),
        npy(">f4", True, "(3, 2, 2)", 48, version=2),
        npy("<f2", True, "(2, 3, 2, 4)", 96, version=3),
        npy("|u1", True, "(5L, 7L, 2L, 2L)", 140),
        npy(">i8", False, "(0, 2, 2)", 0),
        npy("<f16", False, "(2, 2)", 64),
        npy("<c16", False, "(2,)", 32),
    ],
    "matrix_market": [
        matrix_market("array real general", "2 2\n1.5\n-0\n1.0D+03\ninf\n"),
        matrix_market("array integer symmetric", "2 2\r\n1\r\n\r\n  2\r\n3\r\n"),
        matrix_market("array real skew-symmetric", "3 3\n1\n2\n3"),
        matrix_market("coordinate real general", "4 2 3\n1 1 1e-320\n4 2 2\n4 2 +.5\n"),
        matrix_market("coordinate pattern symmetric", "2 2 2\n1 1\n2 1\n"),
        matrix_market("coordinate real skew-symmetric", "4 4 2\n2 1 7\n3 4 nan\n"),
        matrix_market("coordinate complex hermitian", "1 1 1\n1 1 1 0\n"),
    ],
    "delimited": [
        b"1,2\n3,4\n",
        b",0,1\n0,1.5,2\n1,0,4e-3\n",
        b'"","V1","V2"\r\n"a","1,5",2\r\n"b",0,4\r\n',
        b"Title 1\n\na;b;\n1,234;2;\n;;\n0;4;\n",
        b"# name: R\n# type: matrix\n 1.0D+00 1.0-100 % remark\n\t0 nan\n",
        b"#DIV/0!\t2\n(1+2j)\tn/a\n",
        "Größe\n\u20131\t2\n3\t4\n".encode("cp1252"),
        "\u22121\u00a02\r3 4".encode("utf-16"),
        b"S =\n 1.0e+02 *\n Columns 1 and 2:\n1 2\n3 4\n Column 3\n5\n6\n",
        b"A(:,:,1,1) =\n1 2\n3 4\nA(:,:,2,1) =\n5 6\n7 8\n",
        b"  0  \\\n0 1.5\n1 0\n\n  1\n0 -2\n1 4\n[2 rows x 2 columns]\n",
        b"x 1e-3 times\n2 2\n0.10E+01-.20E+01\n 3.0 4.0\n\n| 1 | 2 |\n",
        b"1 2\n3 4\n\n5 6\n7 8\n",
        b">> S\nS = [1, 2 ...\n 3; 4 5 6];\n",
        b"Out[1]: array([[[1., 2.],\n [3., np.float64(4.)]]], dtype=float32)\n",
        b"# name: D\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\nNA\n",
        b"# name: A\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n2 1 5\n",
        b"# name: s\n# type: scalar struct\n# length: 1\n# name: A\n# type: scalar\n1\n",
        b"# name: P\n# type: permutation matrix\n# size: 2\n# orient: c\n2\n1\n",
        b"# name: A\n# type: int32 matrix\n# ndims: 3\n 2 1 2\n1\n2\n3\n4\n",
        "\ufeff,,1,2\n,,3,4".encode(),
    ],
}

if __name__ == "__main__":
    for parser, seeds in SEEDS.items():
        folder = Path(sys.argv[1], parser)
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (folder / str(number)).write_bytes(seed)
