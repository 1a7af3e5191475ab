from program import ROOT


def test_the_readme_shows_the_example_that_ctest_compiles():
    example = (ROOT / "examples/quickstart.cpp").read_text()

    assert f"```cpp\n{example}```" in (ROOT / "README.md").read_text()
