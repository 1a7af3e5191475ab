"""A signal handler that raises, as Ctrl-C's does, stops a call and leaves no matrix half done."""

import contextlib
import signal

import numpy as np
import pytest
from numpy.lib.stride_tricks import as_strided

import srscale

from .matrices import gaussian, skew, triangular


class Interrupt(KeyboardInterrupt):
    pass


@contextlib.contextmanager
def handling_alarms(handler):
    previous = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def interrupt(call):
    """Raises inside ``call``, which must take longer than a few of its looks at the signals.

    A call that ignored them would run the handler twice at one place at most, as it returned.
    """
    places = []

    def handler(_, frame):
        places.append((frame, frame.f_lasti))
        if places[-3:] == [places[-1]] * 3:
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
            raise Interrupt

    with handling_alarms(handler), pytest.raises(Interrupt):
        call()


def repeated(a, count):
    return as_strided(a, (count, *a.shape), (0, *a.strides), writeable=False)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "call", [srscale.cond, srscale.pfaffian, srscale.slogpf, srscale.symplecticity_loss]
)
def test_a_call_on_many_matrices_stops(call, threads):
    interrupt(lambda: call(repeated(skew(order=100), 10**6), threads=threads))


@pytest.mark.parametrize(
    "call", [srscale.cond, srscale.sr, srscale.symplectic_qr, srscale.skew_cholesky, srscale.slogpf]
)
def test_a_call_on_one_large_matrix_stops(call):
    a = skew(order=3000)
    interrupt(lambda: call(a, threads=1))


@pytest.mark.parametrize("call", [srscale.skew_schur, srscale.bloch_messiah])
def test_the_sweeps_over_one_large_matrix_stop(call):
    a = skew(order=1000)
    interrupt(lambda: call(a, ordering="block", threads=1))


def test_a_batch_in_many_pieces_stops():
    pieces = np.broadcast_to(skew(2, order=16)[::-1], (5 * 10**6, 2, 16, 16))
    interrupt(lambda: srscale.pfaffian(pieces))


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("threads", [1, 2])
def test_both_factors_of_each_matrix_are_done_or_untouched(threads, order):
    one_s, one_r = gaussian(16, 16), triangular(order=16)
    s, r = repeated(one_s, 20_000).copy(), repeated(one_r, 20_000).copy(order)
    options = {"method": "optimal", "threads": threads}
    interrupt(lambda: srscale.balance(s, r, overwrite=True, **options))
    is_done = (s != one_s).any(axis=(1, 2))
    assert not is_done.all()
    for array, before, after in zip(
        (s, r), (one_s, one_r), srscale.balance(one_s, one_r, **options), strict=True
    ):
        assert (array[is_done] == after).all() and (array[~is_done] == before).all()


def test_a_signal_while_one_factor_is_copied_back_does_not_lose_the_other():
    one_s, one_r = gaussian(4, 4), triangular(order=4)
    s, r = (repeated(a, 200_000).copy("F") for a in (one_s, one_r))

    def handler(*_):
        if (s[0] != one_s).any() or (r[0] != one_r).any():
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
            raise Interrupt

    d = srscale.scale_rows(r)
    with handling_alarms(handler), pytest.raises(Interrupt):
        srscale.apply_to_factors(d, s, r, overwrite=True)
        signal.pause()
    assert (r == d.scaled).all() and (
        s == srscale.apply_to_columns(d, repeated(one_s, len(s)))
    ).all()


def test_a_handler_that_returns_lets_the_call_go_on_and_may_call_srscale():
    r, calls = repeated(triangular(order=32), 20_000), []
    with handling_alarms(lambda *_: calls.append(srscale.pfaffian([[0, 1], [-1, 0]]))):
        kappa = srscale.cond(r, factor="R", threads=1)
    assert calls and (kappa == srscale.cond(r[0], factor="R")).all()
