"""Adds what is new in the header to the record of the ABI. It never drops or changes a line."""

import c_api

RECORD = c_api.ROOT / "include/iidglm.abi"


def entries(api: c_api.Api) -> set[str]:
    return {
        *(f"#define {name} {value}" for name, value in api.constants.items()),
        *(f"typedef struct {name} {name};" for name in api.handles),
        *(f"typedef {meaning} {name};" for name, meaning in api.aliases.items()),
        *(f"typedef {each.signature(f'(*{each.name})')};" for each in api.callbacks),
        *(f"{each.signature(each.name)};" for each in api.functions),
    }


def recorded() -> set[str]:
    return set(RECORD.read_text().splitlines())


def broken(api: c_api.Api) -> list[str]:
    """The recorded entries that this API has removed or changed."""
    return sorted(recorded() - entries(api))


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | entries(c_api.read()))))
