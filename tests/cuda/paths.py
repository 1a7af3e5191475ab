"""Shows, from ptxrun's counts, that each call takes the kernel and the path that are meant for it.

PYTHONPATH=bench/gpu paths.py --build BUILD --ptxrun PTXRUN
"""

from observe import Case, Run, cases, observe, parser_for, warps_of_block

arguments = parser_for(__doc__).parse_args()


def runs_of(batch: list[Case]) -> list[Run]:
    assert batch
    return observe(batch, arguments.build, arguments.ptxrun)


def expect_one_launch(run: Run, kernel: str) -> None:
    names = [launch["name"] for launch in run.launches]
    assert len(names) == 1, (run.case, names)
    assert kernel in names[0], (run.case, names)


def takes_general_formulas(run: Run) -> bool:
    """The quick ones have no root or division, but in float 1/c counts as one for each warp."""
    (launch,) = run.launches
    warps = launch["grid"][0] * warps_of_block(launch)
    return bool(run.total("warp_f32_division", "warp_f64_division") > warps)


def check_size_classes() -> None:
    classes = {2: "1, 1", 4: "2, 2", 6: "3, 4", 8: "3, 4", 10: "5, 8", 32: "9, 16", 34: "1, 64"}
    for call in ("scale", "extreme"):
        for run in runs_of(cases(call, [(3, order, order) for order in classes])):
            expect_one_launch(run, f"SizeClass<{classes[run.case.cols]}>")
            assert takes_general_formulas(run) == (call == "extreme"), run.case
    for run in runs_of(cases("scale", [(3, 20, 6)])):
        expect_one_launch(run, "SizeClass<1, 64>")


def check_tiles() -> None:
    for call in ("scale", "equal", "extreme"):
        for run in runs_of(cases(call, [(4, 130, 6), (40, 6, 7)])):
            expect_one_launch(run, "scale_fused")
            assert takes_general_formulas(run) == (call == "extreme"), run.case
    for run in runs_of(cases("passes", [(3, 6, 6)])):
        forming = Run(run.case, [each for each in run.launches if "form_in" in each["name"]])
        assert not takes_general_formulas(forming), run.case


def check_lists() -> None:
    for run in runs_of(cases("list", [(3, 6, 6)])):
        expect_one_launch(run, "scale_square_list")
        assert not takes_general_formulas(run), run.case


def check_triangles() -> None:
    for call, kernel, share in [("checked", "SizeClass", 1), ("triangle", "find_strays", 15 / 32)]:
        for run in runs_of([case for case in cases(call, [(70, 16, 16)]) if case.factor == "R"]):
            expect_one_launch(run, kernel)
            size = 70 * 16 * 16 * (4 if run.case.type == "float" else 8)
            assert run.total("load_bytes") == share * size, run.case


check_size_classes()
check_tiles()
check_lists()
check_triangles()
