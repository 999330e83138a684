"""One small matrix in many formats."""

import io
import struct

import numpy as np
import scipy.io

from verifier.codes.code import Code
from verifier.formats.detect import parse_matrix
from verifier.formats.reading import ReadOptions

H = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 0, 0, 0, 1]])
CODE = Code(7, 3, *np.nonzero(H.T))
HEAD = "7 3\n2 4\n2 2 2 2 1 1 1\n4 4 3\n"
COLUMNS = "1 2\n1 3\n2 3\n1 2\n1 0\n2 0\n3 0\n"
ROWS = "1 2 4 5\n1 3 4 6\n2 3 7 0\n"
ALIST = HEAD + COLUMNS + ROWS
ROWS_FIRST = "3 7\n4 2\n4 4 3\n2 2 2 2 1 1 1\n" + ROWS + COLUMNS
BANNER = "%%MatrixMarket matrix coordinate "


def dense(separator, cell="{}", row="{}\n"):
    return "".join(row.format(separator.join(cell.format(x) for x in line)) for line in H)


def indexed(separator, labels):
    return "".join(
        f"{label}{separator}{line}\n"
        for label, line in zip(labels, dense(separator).splitlines(), strict=True)
    )


def pairs(first, line="{} {}\n"):
    return "".join(line.format(r + first, c + first) for r, c in np.argwhere(H))


def saved(write, *arguments, **keywords):
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()


TEXTS = {
    "alist": ALIST,
    "alist unpadded": ALIST.replace(" 0", ""),
    "alist unsorted": ALIST.replace("1 2 4 5", "5 1 4 2").replace("1 0", "0 1"),
    "alist commented": "# a code\n\n" + ALIST.replace("4 4 3\n", "4 4 3 % rows\n\n// lists\n"),
    "alist rows first": ROWS_FIRST,
    "alist one half": HEAD + COLUMNS,
    "alist bare": "7 3\n2 4\n" + COLUMNS,
    "dense": dense(" "),
    "dense tabs": dense("\t"),
    "dense commas": dense(", "),
    "dense semicolons": dense(";", row="{};\n"),
    "dense bits": dense(""),
    "dense floats": dense(" ", "{:.1f}"),
    "dense exponents": dense("   ", "{:.6e}"),
    "dense decimal commas": dense(";", "{},0"),
    "dense quoted": dense(",", '"{}"'),
    "dense booleans": dense(",").replace("0", "False").replace("1", "True"),
    "dense numpy print": str(H),
    "dense numpy wrapped": np.array2string(H, max_line_width=10),
    "dense numpy repr": repr(H.astype(np.uint8)),
    "dense python": str(H.tolist()),
    "dense matlab": "H = [" + dense(" ", row="{};\n") + "];",
    "dense matlab line": "[" + dense(",", row="{}; ").rstrip("; ") + "]",
    "dense bracketed rows": dense(" ", row="[{}]\n"),
    "dense title": "Parity checks of code 7\n" + dense(","),
    "dense size line": "3 7\n" + dense(" "),
    "dense named columns": "v0,v1,v2,v3,v4,v5,v6\n" + dense(","),
    "dense numbered columns": "0,1,2,3,4,5,6\n" + dense(","),
    "dense pandas": ",0,1,2,3,4,5,6\n" + indexed(",", range(3)),
    "dense index only": indexed("\t", range(1, 4)),
    "dense named index": "check,0,1,2,3,4,5,6\n" + indexed(",", range(3)),
    "dense labels": ",a,b,c,d,e,f,g\n" + indexed(",", ["c0", "c1", "c2"]),
    "rows one-based": ROWS.replace(" 0", ""),
    "rows padded": ROWS,
    "rows zero-based": "0 1 3 4\n0 2 3 5\n1 2 6\n",
    "rows with header": "7 3\n" + ROWS.replace(" 0", ""),
    "rows by Hu": "7\n3\n4\n" + ROWS,
    "rows by Hu on one line": "7 3 4 0\n" + ROWS,
    "coordinates zero-based": pairs(0),
    "coordinates one-based": pairs(1, "{},{}\n"),
    "coordinates with values": pairs(1, "{} {} 1\n"),
    "coordinates with size": "3 7\n" + pairs(0),
    "coordinates with count": "3 7 11\n" + pairs(1),
    "coordinates with titles": "row,col\n" + pairs(0, "{},{}\n"),
    "coordinates column first": "col,row\n" + pairs(0, "{1},{0}\n"),
    "libldpc": "nc: 7\nmc: 3\nnnz: 11\npuncture [0]: \n" + pairs(0),
    "mtx pattern": BANNER + "pattern general\n% note\n3 7 11\n" + pairs(1),
    "mtx real": BANNER + "real general\n3 7 12\n" + pairs(1, "{} {} 1.0e+00\n") + "1 7 0\n",
    "mtx array": saved(scipy.io.mmwrite, H).decode(),
}
PCHK = [0x5080, 3, 7, -1, 1, 2, 4, 5, -2, 1, 3, 4, 6, -3, 2, 3, 7, 0]
BINARIES = {
    "npy": saved(np.save, H),
    "npz dense": saved(np.savez, H=H, rate=0.5),
    "npz sparse": saved(scipy.sparse.save_npz, scipy.sparse.csc_array(H), compressed=False),
    "pchk": struct.pack("<18i", *PCHK),
    "mat": saved(scipy.io.savemat, {"H": scipy.sparse.csc_array(H * 1.0), "n": 7, "name": "x"}),
}


def read(data, **options):
    return parse_matrix(data.encode() if isinstance(data, str) else data, ReadOptions(**options))
