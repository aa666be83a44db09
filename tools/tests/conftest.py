import pytest

from wavetile_lab.cli import main


@pytest.fixture
def lab(capsys):
    """Runs wavetile-lab in this process, checks its exit status and returns what it printed."""

    def run(*words, status=0):
        returned = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run
