"""Which records train, which only test, and which belong to one person."""

# The inter-patient split of MIT-BIH by de Chazal, O'Dwyer and Reilly (2004), which leaves out paced records.
DS1 = (
    *("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122"),
    *("124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230"),
)
DS2 = (
    *("100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210"),
    *("212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234"),
)
MOSTLY_S_RECORD = "232"  # holds three quarters of DS2's S beats
PACED = ("102", "104", "107", "217")
# Records 118 and 119 with electrode motion added, from 24 dB down to -6 dB.
NSTDB = tuple(f"{record}e{snr}" for record in ("118", "119") for snr in ("24", "18", "12", "06", "00", "_6"))

# What the shipped models learn from. The lists are fixed, so that a whole download builds the same models.
# svdb has 78 records, and these are two of every three.
SVDB = tuple(
    str(number)
    for index, number in enumerate([*range(800, 813), *range(820, 830), *range(840, 895)])
    if index % 3 != 2
)
LUDB = tuple(map(str, range(1, 200, 2)))
LUDB_TEST = tuple(name for name in LUDB if name.endswith("9"))
# None of these was taken from MIT-BIH or svdb, as others of the QT Database were.
QTDB = tuple(
    f"sel{number}"
    for number in (
        *range(30, 53),
        *(301, 302, 306, 307, 308, 310, 14046, 14157, 14172, 15814, 16265, 16272, 16420, 16483, 16773, 17152),
    )
)
P_WAVES_TRAINING = ("101", "106", "122", "207", "223")
P_WAVES_VALIDATION = ("119",)
P_WAVES_TEST = ("100", "103", "117", "214", "222", "231")
VFDB = ("418", "422", "426", "430", "609", "614")
AFDB = (
    *("00735", "03665", "04015", "04043", "04048", "04126", "04746", "04908", "04936", "05091", "05121"),
    *("05261", "06426", "06453", "06995", "07162", "07859", "07879", "07910", "08215", "08219", "08378"),
    *("08405", "08434", "08455"),
)
# Left out of the detector's training, to choose thresholds on. 118 and 119 are also what nstdb is made of.
DETECTOR_VALIDATION = {
    "mitdb": ("118", "119"),
    "svdb": ("803", "812", "826", "844", "851", "860", "868", "875", "883", "890"),
}
# Neither DS1 nor svdb has a paced beat. The fourth paced record, 217, is left out to test on.
PACED_TRAINING = ("102", "104", "107")

_SAME_PERSON = {"202": "201"}


def patient_of(database: str, record: str) -> str:
    """A key that is equal for all recordings of one person, to group them by when splitting."""
    if database == "nstdb" and record in NSTDB:
        database, record = "mitdb", record[:3]
    if database == "mitdb":
        record = _SAME_PERSON.get(record, record)
    return f"{database}/{record}"
