"""Whether dense arrays might be nearly empty, so that an agenda deserves a try first."""

from collections.abc import Mapping, Sequence

from deduce.notation.domains import Domain
from deduce.notation.syntax import is_auxiliary
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.shapes import Bounds, Storage, extent
from deduce.transform.fold import Size, is_sum

_SPARSE = 8  # more possible values than this for each fact, and most are not used
_LONG = 1e9  # steps


def doubt(
    schedule: OrderedSchedule,
    boxes: Mapping[str, Sequence[Bounds]],
    sizes: Mapping[str, Size],
    steps: float,
) -> str | None:
    """Return why few of the items that the arrays have room for may exist, if that is so."""
    shapes, has_bits = schedule.shapes, any(view.has_bits for view in schedule.views.values())

    def sources(domain: Domain) -> list[tuple[str, int]]:
        return [(n, c) for n, c in domain.columns if n in shapes and not shapes[n].is_single]

    def is_range(name: str) -> bool:
        return schedule.program.arities[name] == 1 and bool(shapes[name].sequences)

    def is_sparse(domain: Domain) -> bool:
        others = (shapes[n] for n, _ in sources(domain) if not is_range(n))
        return any(shape.storage is Storage.ROWS for shape in others)

    def is_spanned(domain: Domain) -> bool:
        return any(shapes[n].is_dense or c in shapes[n].sequences for n, c in sources(domain))

    for name in schedule.program.derived:
        if name in schedule.views or is_sum(name):
            continue
        wide = [n for n, bounds in enumerate(boxes[name]) if extent(bounds) > 1]
        domains = {column: schedule.domains.of_column[name, column] for column in wide}
        cell = [column for column in wide if column in schedule.order.cell(name)]
        labels = [n for n in wide if n not in cell and is_sparse(domains[n])]
        scattered = [n for n in cell if is_sparse(domains[n]) and not is_spanned(domains[n])]
        subject = "the answers" if is_auxiliary(name) and not cell else name
        if len([n for n in labels if cell or not is_spanned(domains[n])]) > 1:
            return f"sparse facts choose several arguments of {subject}"
        positions = [domains[n] for n in cell if is_spanned(domains[n]) or not domains[n].is_closed]
        if len(positions) > max(2, len(set(positions))):
            return f"{subject} has more than two positions"
        if scattered and not has_bits and (len(scattered) > 1 or steps > _LONG):
            return f"sparse facts choose the positions of {subject}"
        for column in (n for n in (*scattered, *labels) if domains[n].is_closed):
            facts = sum(
                sizes[source].facts for source, _ in sources(domains[column]) if source in sizes
            )
            if extent(boxes[name][column]) > _SPARSE * facts + _SPARSE:
                return f"the values of argument {column + 1} of {subject} lie far apart"
    return None
