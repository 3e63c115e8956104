"""The table of formats. To add one, write a module whose function returns a Source, and list it here."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path, PurePath

from ecgcore.errors import RecordingError
from ecgcore.io.decoding import decode_text, is_text
from ecgcore.io.source import Source, read_bytes

HEAD_BYTES = 1 << 14
FORMAT_NAMES = (
    "EDF, BDF, ISHNE, WFDB, DICOM, SCP-ECG, HL7 aECG, MUSE and Philips XML, MFER, BIOPAC, CSV, text, xlsx "
    "and MATLAB"
)


@dataclass(frozen=True)
class Format:
    """`opener` is "module.function", imported on first use so that no format slows the others' start.

    `signature` matches a file's first bytes, and `xml_root` its outermost tag. Both outrank a suffix.
    """

    suffixes: tuple[str, ...]
    opener: str
    signature: bytes | None = None
    is_parsed_whole: bool = False
    xml_root: str = ""

    def open(self, path: Path) -> Source:
        module, function = self.opener.split(".")
        return getattr(import_module(f"{__name__}.{module}"), function)(path)


TEXT = Format((".csv", ".tsv", ".txt"), "text.open_text", is_parsed_whole=True)
XLSX = Format((".xlsx", ".xlsm"), "xlsx.open_xlsx", rb"PK\x03\x04", is_parsed_whole=True)
FORMATS = (
    Format((".hea",), "wfdb_record.open_wfdb"),
    Format((".edf", ".bdf", ".rec"), "edf.open_edf", rb"(0 {7}|\xffBIOSEMI)[^\r\n]{160}[\d ]\d\D[\d ]\d\D"),
    Format((".ishne",), "ishne.open_ishne", rb"ISHNE1\.0"),
    Format((".mat",), "matlab.open_matlab", rb"MATLAB \d\.\d MAT-file"),
    # Old archives leave out DICOM's preamble, and old carts the word SCPECG before their first pointer.
    Format(
        (".dcm", ".dicom"),
        "dicom.open_dicom",
        rb"(?s).{128}DICM|\x08\0.{2,300}1\.2\.840\.10008\.5\.1\.4\.1\.1\.9\.",
        True,
    ),
    Format((".scp",), "scp.open_scp", rb"(?s).{16}SCPECG|.{8}\0\0.{12}\0\0.\0\0\0\x07\0\0\0\x01\0", True),
    Format((".mwf", ".mfer", ".mfr"), "mfer.open_mfer", rb"(?s)@.MFR ", True),
    Format((".acq",), "biopac.open_biopac", is_parsed_whole=True),
    Format((), "aecg.open_aecg", is_parsed_whole=True, xml_root="AnnotatedECG"),
    Format((), "muse.open_muse", is_parsed_whole=True, xml_root="RestingECG"),
    Format((), "sierra.open_sierra", is_parsed_whole=True, xml_root="restingecgdata"),
    XLSX,
    TEXT,
)
# Many makers call their own formats .ecg, so only the content tells what such a file is.
SUFFIXES = (*(suffix for known in FORMATS for suffix in known.suffixes), ".ecg")

_EXPORT = "Export the recording from its own software as EDF, ISHNE, DICOM waveform or CSV."
_DICOM_CLASS = rb"(?s).{128}DICM.{0,64}\x02\0\x02\0UI..1\.2\.840\.10008\."
_UNREADABLE = (
    (rb"\s*%PDF", f"a PDF, which holds a picture of an ECG at most. {_EXPORT}"),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|(?s:BM.{4}\0{4})",
        f"a picture, not an ECG signal. {_EXPORT}",
    ),
    (_DICOM_CLASS + rb"5\.1\.4\.1\.1\.104\.", f"a PDF in a DICOM file, with no waveform. {_EXPORT}"),
    (_DICOM_CLASS + rb"(?!5\.1\.4\.1\.1\.9\.)", f"a DICOM picture or report, with no waveform. {_EXPORT}"),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Office file. Save it as plain .xlsx or CSV."),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ|BZh\d", "an archive other than a zip. Unpack it first."),
    (rb"(?i)\s*<(!doctype html|html)", "a web page, not an ECG. Download the file itself."),
    (rb'(\xef\xbb\xbf)?[\s\[]*\{\s*"', f"a JSON file, which cannot be read. {_EXPORT}"),
    (rb"ANN  1\.0", "an ISHNE annotation file. Open the .ecg file that it belongs to."),
    (rb"GDF ?\d\.\d", f"a GDF file, which cannot be read. {_EXPORT}"),
    (rb"(?s)RIFF.{4}WAVE", f"a WAV sound file, which states no ECG leads or gain. {_EXPORT}"),
    (rb"\x93NUMPY", "a NumPy array. Save it as CSV, or give it to Recording.from_array."),
    (rb"PAR1", "a Parquet table. Save it as CSV."),
    (rb"SQLite format 3", f"an SQLite database. {_EXPORT}"),
    (rb"XDF:", f"an XDF file of Lab Streaming Layer, which cannot be read. {_EXPORT}"),
    (rb"Brain ?Vision Data", f"a BrainVision file, which cannot be read. {_EXPORT}"),
    (rb"ALIVE\0", f"an AliveCor ATC file, which cannot be read. {_EXPORT}"),
)
_OWN_FORMATS = {
    ".adicht": "a LabChart file",
    ".h5": "an HDF5 file",
    ".hdf5": "an HDF5 file",
    ".smr": "a Spike2 file",
    ".vital": "a VitalDB file",
    ".tdms": "a LabVIEW file",
    ".fit": "a FIT file of a sports watch",
}
_OTHER_XML = {
    "CardiologyXML": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "HealthData": "the index of an Apple Health export",
}
_XML_ROOT = re.compile(
    r"(?s)\s*(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)\s*)*+<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s/>]"
)


def format_of(path: Path) -> Format:
    known = recognise(path, read_bytes(path, 0, HEAD_BYTES))
    if isinstance(known, str):
        raise RecordingError(f"{path.name} {known}")
    return known


def recognise(path: PurePath, head: bytes) -> Format | str:
    """The format of a file that begins with `head`, or the rest of a sentence on why it has none."""
    suffix = path.suffix.lower()
    if not head:
        return "is empty. Export or copy the recording again."
    for signature, what in _UNREADABLE:
        if re.match(signature, head):
            return f"is {what}"
    for known in FORMATS:
        if known.signature and re.match(known.signature, head):
            return known
    text = decode_text(head)
    root = match[1] if (match := _XML_ROOT.match(text)) else ""
    if root and (found := next((known for known in FORMATS if known.xml_root == root), None)):
        return found
    if text.lstrip().startswith("<?xml") or (root and ("</" in text or suffix == ".xml")):
        what = _OTHER_XML.get(root, "XML")
        return f"is {what}, and not HL7 aECG, GE MUSE or Philips Sierra XML. {_EXPORT}"
    known = next((known for known in FORMATS if suffix in known.suffixes), TEXT)
    if known is not TEXT or is_text(head):
        return known
    if suffix in _OWN_FORMATS:
        return f"is {_OWN_FORMATS[suffix]}, which cannot be read. {_EXPORT}"
    if suffix in (".dat", ".atr"):
        return (
            f"needs its WFDB header {path.stem}.hea, which is missing. Put it in the same folder, or upload "
            f"the two together. If it has none, it is in a maker's own format. {_EXPORT}"
        )
    return f"is not in a format that can be read, and may be in a Holter or cart maker's own. {_EXPORT}"
