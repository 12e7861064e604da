"""Vendors', solvers' and chambers' files against the facts in their manifest."""

import csv
import warnings

import numpy as np
import pytest
from sample_files import read_quietly

import fastpat as fp

REFUSED = {
    "msi/terragraph_test_antenna_pattern_missing_angle.txt": "line 742: .*has no rows",
    "nec2/t2.nout": "single direction",
    "feko_ffe/strip_dipole.ffe": "one cut",
}
TWO_CUTS = ("msi", "nsma", "radiomobile_ant", "splat", "other")


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "patterns"


def manifest(folder, kind):
    with open(folder / "manifest.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["format"] == kind]
    assert rows
    return [row for row in rows if row["file"] not in REFUSED]


def number(text):
    return float(text.replace(";", " ").split()[0]) if text else None


def first_pattern(folder, row):
    frequency = number(row["frequency_MHz"])
    pattern = read_quietly(
        folder / row["file"], frequency_hz=frequency and frequency * 1e6, index=0
    )
    assert frequency is None or pattern.frequency_hz == pytest.approx(frequency * 1e6, rel=1e-5)
    return pattern


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(folder, name):
    with pytest.raises(fp.PatternError, match=REFUSED[name]):
        fp.read(folder / name)


@pytest.mark.parametrize("kind", TWO_CUTS)
def test_two_cut_files(folder, kind):
    for row in manifest(folder, kind):
        pattern = first_pattern(folder, row)
        if (stated_db := number(row["peak_gain_dBi"])) is not None:
            highest_db = max(pattern.horizontal.gain_db.max(), pattern.vertical.gain_db.max())
            # The header's gain is the level of zero loss, which some cuts never reach.
            assert pattern.reference_gain_db + max(highest_db, 0) == pytest.approx(
                stated_db, abs=0.006
            ), row["file"]
        if (azimuth := number(row["peak_azimuth_deg"])) is not None:
            cut = pattern.horizontal
            assert (
                np.interp(-azimuth, cut.angles_deg, cut.gain_db, period=360) == cut.gain_db.max()
            ), row["file"]
        if (theta := number(row["peak_theta_deg"])) is not None:
            cut = pattern.vertical
            either_side = np.interp([theta, -theta], cut.angles_deg, cut.gain_db, period=360)
            assert either_side.max() == pytest.approx(cut.gain_db.max()), row["file"]


@pytest.mark.parametrize(
    "kind",
    [
        "basta_json",
        "cst_ffs",
        "cst_txt",
        "feko_ffe",
        "grasp_cut",
        "hfss_csv",
        "hfss_ffd",
        "measured",
        "nec2",
    ],
)
def test_three_dimensional_files(folder, kind):
    for row in manifest(folder, kind):
        pattern = first_pattern(folder, row)
        peak_db = pattern.peak().gain_db
        if (stated_db := number(row["peak_gain_dBi"])) is not None:
            assert peak_db == pytest.approx(stated_db, abs=0.02), row["file"]
        if (directivity_db := number(row["integrated_directivity_dBi"])) is not None:
            # The manifest sums the nodes, which is rough on the helix's 20° grid.
            slack_db = 0.2 if "helix" in row["file"] else 0.04
            assert pattern.directivity_db() == pytest.approx(directivity_db, abs=slack_db), row[
                "file"
            ]
        if row["peak_theta_deg"]:
            at = np.radians([number(row["peak_theta_deg"]), number(row["peak_azimuth_deg"])])
            # The turntable's stated peak is one reading of one polarisation.
            slack_db = 0.5 if "Messdaten" in row["file"] else 0.02
            assert pattern.gain_db(*at) == pytest.approx(peak_db, abs=slack_db), row["file"]


def test_every_cst_layout_gives_the_field_of_the_source_file(folder):
    at = np.radians(np.arange(0, 181, 5))[:, None], np.radians(np.arange(0, 360, 5))
    expected = np.array(fp.read(folder / "cst_ffs/FF.ffs", index=0).field(*at))
    paths = [*(folder / "cst_txt").glob("FF_*"), *(folder / "cst_txt").glob("test_*")]
    assert len(paths) == 9
    for path in paths:
        found = np.array(read_quietly(path).field(*at))
        factor = np.vdot(found, expected) / np.vdot(found, found)
        tolerance = 0.02 if "azel" in path.name else 0.004  # which is on another grid
        assert np.abs(factor * found - expected).max() < tolerance * np.abs(expected).max(), (
            path.name
        )


def test_grasp_bases_agree(folder):
    spherical, ludwig3 = (
        fp.read(folder / f"grasp_cut/FFcut_{name}.cut", index=5)
        for name in ("spherical", "ludwig3")
    )
    np.testing.assert_allclose(
        [spherical.e_theta, spherical.e_phi], [ludwig3.e_theta, ludwig3.e_phi], atol=1e-8
    )


def test_a_planet_archive_agrees_with_its_msi_export(folder):
    archived = fp.read(folder / "other/SV460-SF2SNM.pafx", frequency_hz=960e6)
    exported = fp.read(folder / "msi/SV460-SF2SNM_0960_00T.msi")
    directions = np.random.default_rng(5).normal(size=(500, 3))
    np.testing.assert_allclose(
        archived.gain_db_xyz(directions), exported.gain_db_xyz(directions), atol=1e-6
    )


def test_the_range_export_is_one_vector_at_its_pole(folder):
    pattern = read_quietly(folder / "measured/NFSscan_th180ph360.txt")
    near_pole = pattern.field_xyz(fp.to_directions(np.radians([[0], [1]]), np.arange(7.0))).reshape(
        -1, 3
    )
    assert np.abs(near_pole - near_pole[0]).max() < 0.05 * np.abs(near_pole).max()


def test_only_doubtful_msi_files_warn(folder):
    for row in manifest(folder, "msi"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fp.read_all(folder / row["file"])
        expected = ["start at a pole"] * ("TQJ" in row["file"]) + ["mean gain"] * (
            "anonymous" in row["file"]
        )
        assert len(caught) == len(expected), row["file"]
        assert all(text in str(note.message) for text, note in zip(expected, caught, strict=True))
