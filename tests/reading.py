"""Writes small input files, and checks refusals."""

import pytest

from cpmp_instances.errors import InputError
from cpmp_instances.readers import read_instance

CUSTOMERS = "id,x,y,demand\na,0,1,2\nb,3,5,3\nc,6,9,4\n"
SITES = "id,x,y,capacity\nS,0,1,5\nT,6,9,7\n"


def write(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def read(folder, customers=CUSTOMERS, sites=SITES, **options):
    """Read an instance from the contents of its files."""
    for name in ("distances", "network"):
        if isinstance(options.get(name), str | bytes):
            options[name] = write(folder, f"{name}.csv", options[name])
    if sites is not None:
        options["sites"] = write(folder, "sites.csv", sites)
    return read_instance(write(folder, "customers.csv", customers), **{"p": 2, **options})


def refusal(call, *args, **options):
    """The message of the InputError that the call must raise."""
    with pytest.raises(InputError) as caught:
        call(*args, **options)
    return str(caught.value)


def lacking(message, *words):
    return [word for word in words if word not in message]
