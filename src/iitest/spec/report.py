"""The `report` section: its title, which variables it shows, and published figures to print beside ours."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from iitest.spec.base import Section

MOST_VARIABLES = 24
MOST_SHOCKS = 24


class PublishedTable(Section):
    # Row labels and headings such as 8 or 40 are numbers to YAML.
    model_config = ConfigDict(coerce_numbers_to_str=True)

    place: str | None = None
    """Where the publication has them, such as `Table 4`."""
    columns: Annotated[tuple[str, ...], Field(min_length=1, max_length=50)]
    """Headings of the report's table that have a published counterpart."""
    rows: Annotated[dict[str, tuple[float | str | None, ...]], Field(min_length=1, max_length=500)]
    """Row label: one published value for each of `columns`, null where there is none."""

    @model_validator(mode="after")
    def _rows_fill_the_columns(self) -> Self:
        if len(set(self.columns)) < len(self.columns):
            raise ValueError("a heading appears twice in `columns`; list each once")
        for label, values in self.rows.items():
            if len(values) != len(self.columns):
                raise ValueError(
                    f"row '{label}' has {len(values)} values for {len(self.columns)} columns; "
                    "write null where nothing was published"
                )
        return self


class Published(Section):
    source: str
    """The publication, as it should be cited under each table."""
    tables: dict[str, PublishedTable] = Field(default_factory=dict)
    """Published figures, by the id of the report's table that they belong beside."""


class ReportSection(Section):
    title: str | None = None
    """The report's title; by default the spec's name."""
    notes: tuple[str, ...] = ()
    """Paragraphs printed under the verdict, such as how the study departs from a paper."""
    variables: Annotated[tuple[str, ...], Field(max_length=MOST_VARIABLES)] = ()
    """Variables in responses, scenarios and decompositions; by default six, the tested ones first."""
    shocks: Annotated[tuple[str, ...], Field(max_length=MOST_SHOCKS)] | None = None
    """Shocks whose impulse responses are drawn; by default the four that matter most to those variables."""
    compared: Literal["all", "verdict"] = "all"
    """What `iitest compare` shows of this spec: all its results, or only its row in the verdict."""
    published: Published | None = None
    """A publication's figures, printed beside ours."""
