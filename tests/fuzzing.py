"""What the fuzz tests share: how long they run, and how a file is damaged.

A short, seeded run by default. CPMP_FUZZ_SECONDS=600 gives each test that much processor time, with fresh seeds.
"""

import os
import time

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

SECONDS = float(os.environ.get("CPMP_FUZZ_SECONDS", 0))
SETTINGS = settings(
    max_examples=1000 if SECONDS else 80,
    derandomize=not SECONDS,
    database=None,
    deadline=5000 if SECONDS else None,
    suppress_health_check=list(HealthCheck),
)
WORDS = [*",;\t\n\r\" .-#|'=\0_", "", "0", "1", "3", "a", "S", "id", "x", "lat", "site", "nan", "inf", "1e999", "1e49"]
WORDS += ["1,371", "99999999999", "１", "²", "٣", "人口", "Total", "sep=", "\u3000", "\u2028", "\x1c", "\ufeff", "\n\n"]
WORDS += ["null", "[", "]", "{}", "\\ud800"]
INSERTS = st.sampled_from([word.encode() for word in WORDS]) | st.binary(max_size=3)


@st.composite
def damaged(draw, samples):
    """The bytes of one of the samples, with a few pieces put in, copied or cut out."""
    data = draw(st.sampled_from([each if isinstance(each, bytes) else each.encode() for each in samples]))
    for _ in range(draw(st.integers(1, 5))):
        at, copied = draw(st.integers(0, len(data))), draw(st.integers(0, len(data)))
        insert = draw(INSERTS | st.sampled_from([data[copied : copied + 8], *data.splitlines(keepends=True)]))
        data = data[:at] + insert + data[at + draw(st.sampled_from([0, 0, 1, 1, 2, 5, 1000])) :]
    return data


def fuzz(holds, files):
    """Call `holds(data)` on what the strategy `files` draws, until the time is used."""
    run, end = SETTINGS(given(files)(holds)), time.process_time() + SECONDS
    run()
    while time.process_time() < end:
        run()
