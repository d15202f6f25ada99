from dataclasses import replace

import numpy as np
import pytest

from shoal.science.depletion.experiment import with_gps_error
from shoal.science.depletion.scatter import _Spline
from shoal.science.depletion.sites import Design, generate_site
from shoal.science.depletion.smoothing import smooth
from shoal.science.depletion.tracks import Tracks
from tests.science.depletion.oracles import reference_tracks
from tests.science.depletion.shapes import SHAPES, turning_site


def site(fix_spacing_m=6.0, seed=1):
    design = Design(tows=14, fix_spacing_m=fix_spacing_m, tow_length_m=300)
    return generate_site(np.random.default_rng(seed), design)


def waved(tracks, amplitude_m, radians_per_fix, phase=0.0):
    wave = amplitude_m * np.sin(radians_per_fix * tracks.fix_number + phase)
    return tracks.at(tracks.x_m, tracks.y_m + wave)


def apart_m(first, second):
    return np.sqrt(np.mean((first.y_m - second.y_m) ** 2))


def test_clean_tracks_come_back_untouched():
    for tracks in (reference_tracks(), site(6), site(30)):
        smoothed = smooth(tracks)
        assert smoothed.tracks is tracks
        assert smoothed.slow_wave is None


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("fix_spacing_m", [2, 6, 10, 30])
@pytest.mark.parametrize("speed_cv", [0, 0.05, 0.15])
def test_real_turns_are_kept(shape, fix_spacing_m, speed_cv):
    tracks = turning_site(np.random.default_rng(2), shape, fix_spacing_m, speed_cv=speed_cv)
    smoothed = smooth(tracks).tracks
    assert smoothed.length_m.sum() == pytest.approx(tracks.length_m.sum(), rel=0.005)
    assert apart_m(smoothed, tracks) < 0.3


@pytest.mark.parametrize("fix_spacing_m", [1, 6, 30])
@pytest.mark.parametrize("radians_per_fix", [1.0, np.pi / 2, 2.5, 3.1, 4.4, 9.0])
def test_a_wave_is_removed_and_measured(fix_spacing_m, radians_per_fix):
    true = site(fix_spacing_m)
    smoothed = smooth(waved(true, 15, radians_per_fix))
    assert apart_m(smoothed.tracks, true) < 0.2
    assert smoothed.error_m == pytest.approx(apart_m(waved(true, 15, radians_per_fix), true), 0.02)


def test_a_roll_may_have_its_own_phase_and_size_in_each_tow():
    true, random = site(2), np.random.default_rng(1)
    size, phase = random.uniform(1, 3, 14)[true.tow], random.uniform(0, 6, 14)[true.tow]
    assert apart_m(smooth(waved(true, size, 1.3, phase)).tracks, true) < 0.05


def test_a_wave_is_removed_from_uneven_fixes_and_from_loops():
    random = np.random.default_rng(1)
    uneven = site(2).keep((random.random(len(site(2).tow)) < 0.3) | (site(2).fix_number == 0))
    for true in (uneven, replace(uneven, seconds=None), turning_site(random, "loop", 6)):
        assert apart_m(smooth(waved(true, 10, 2.0)).tracks, true) < 0.5


def test_a_wave_that_follows_the_clock_through_lost_fixes():
    true = site()
    kept = (np.random.default_rng(1).random(len(true.tow)) > 0.1) | (true.fix_number == 0)
    assert apart_m(smooth(waved(true, 15, 0.95).keep(kept)).tracks, true.keep(kept)) < 0.1


@pytest.mark.parametrize(("radius_m", "fix_spacing_m"), [(15, 6), (10, 10), (25, 30)])
def test_loop_after_loop_is_not_a_wave(radius_m, fix_spacing_m):
    along = np.arange(0, 300, fix_spacing_m)
    loops = [0.5 * along + radius_m * np.exp(1j * (along / radius_m + n / 9)) for n in range(10)]
    tracks = Tracks.from_tows([np.column_stack([z.real, z.imag]) for z in loops], 3)
    assert smooth(tracks).tracks.length_m == pytest.approx(tracks.length_m, rel=0.005)


def test_a_slow_wave_is_flagged_and_left_unless_asked():
    true = site(10)
    recorded = waved(true, 10, 2 * np.pi + 0.4)
    smoothed = smooth(recorded)
    assert smoothed.tracks is recorded
    assert smoothed.slow_wave.amplitude_m == pytest.approx(10, rel=0.1)
    assert apart_m(smoothed.straightened, true) < 0.5
    assert apart_m(smooth(recorded, remove_slow_waves=True).tracks, true) < 0.5


@pytest.mark.parametrize(("jitter_m", "drift_m", "left"), [(2, 0, 0.35), (0.5, 2, 0.75)])
@pytest.mark.parametrize("fix_spacing_m", [1, 6])
def test_random_error_is_measured_and_reduced(jitter_m, drift_m, left, fix_spacing_m):
    true = site(fix_spacing_m)
    recorded = with_gps_error(true, np.random.default_rng(1), jitter_m, drift_m, 30)
    smoothed = smooth(recorded)
    assert smoothed.scatter.error_sd_m == pytest.approx(np.hypot(jitter_m, drift_m), rel=0.25)
    assert apart_m(smoothed.tracks, true) < left * apart_m(recorded, true)
    assert smoothed.tracks.length_m.sum() == pytest.approx(true.length_m.sum(), rel=0.01)


@pytest.mark.parametrize("shape", SHAPES)
def test_turns_survive_the_removal_of_random_error(shape):
    true = turning_site(np.random.default_rng(3), shape, 4, speed_cv=0)
    recorded = with_gps_error(true, np.random.default_rng(4), 1.5, 0, 30)
    smoothed = smooth(recorded).tracks
    assert recorded.length_m.sum() > 1.1 * true.length_m.sum()
    assert smoothed.length_m.sum() == pytest.approx(true.length_m.sum(), rel=0.02)
    assert apart_m(smoothed, true) < 0.65 * apart_m(recorded, true)


def test_turning_a_site_turns_its_smoothed_tracks():
    recorded = with_gps_error(waved(site(), 8, 2.2), np.random.default_rng(1), 1, 1, 30)
    turned = smooth(recorded.rotated(2.0)).tracks.rotated(-2.0)
    assert apart_m(turned, smooth(recorded).tracks) < 1e-3


def test_repeated_fixes_and_tows_of_two_fixes():
    recorded = with_gps_error(site(), np.random.default_rng(1), 1, 0, 30)
    tows = [np.column_stack([recorded.x_m[s], recorded.y_m[s]]) for s in recorded.slices()]
    short = [(0, 0), (100, 1)]
    smoothed = smooth(Tracks.from_tows([*(np.repeat(tow, 2, 0) for tow in tows), short], 3))
    assert smoothed.tracks.length_m[:-1] == pytest.approx(site().length_m, rel=0.02)
    assert smoothed.tracks.length_m[-1] == pytest.approx(100, abs=0.01)
    assert smooth(Tracks.from_tows([short] * 5, 3)).error_m == 0


def test_marginal_likelihood_matches_dense_algebra():
    """The likelihood of second divided differences, which differs from it by a constant."""
    random = np.random.default_rng(1)
    gap = random.uniform(2, 9, 11)
    clock, values = np.append(0, gap.cumsum()), random.normal(size=12)
    contrasts = np.diff(np.diff(np.eye(12), axis=0) / gap[:, None], axis=0)

    def dense(bending, drift, jitter, reach):
        error = drift * np.exp(-np.abs(clock - clock[:, None]) / reach) + jitter * np.eye(12)
        covariance = contrasts @ error @ contrasts.T + np.diag(bending * (gap[1:] + gap[:-1]) / 2)
        turns = contrasts @ values
        return np.linalg.slogdet(covariance)[1] + turns @ np.linalg.solve(covariance, turns)

    sizes = [(1e-3, 2, 0.5, 20), (1e-5, 0.1, 3, 5), (1e-2, 1, 0.01, 90)]
    gaps = [_Spline(gap, np.ones(10)).deviance(np.log(s), values) - dense(*s) for s in sizes]
    assert np.ptp(gaps) < 1e-6
