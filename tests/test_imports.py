import grimp
import networkx as nx


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and under `TYPE_CHECKING` count too."""
    imports = grimp.build_graph("twin", "scenarios", "solvers", cache_dir=None)
    graph = nx.DiGraph({m: imports.find_modules_directly_imported_by(m) for m in imports.modules})
    assert graph.has_edge("twin.api.result", "twin.plots.report")  # a late import
    assert [sorted(c) for c in nx.strongly_connected_components(graph) if len(c) > 1] == []
