"""The installed firmware on the emulated Pico. A boot is dear, so each test asks much of one."""

import pytest

from ictus.device.boards import load_board
from ictus.device.emulator import ImageMissing, find_image
from ictus.device.emulator.rig import Rig
from ictus.device.install.firmware_build import build_firmware
from ictus.device.profile.power import ERASE_S
from ictus.device.simulation.runtime import choose_runtime
from ictus_lab.rigs.device.emulated_wear import (
    beats_under_heap_lock,
    simulated_beats,
    wear,
    with_full_scale,
)
from ictus_lab.rigs.recorder.full_flash import old_files
from ictus_lab.rigs.signals import sinus_samples

SHORT_STRIPS = {"before_s": 5, "after_s": 5}


def test_in_124_kb_through_erase_stalls_it_marks_its_gaps_and_agrees_with_the_other_runtimes(
    pico_image,
):
    board = load_board("nucleo")
    samples = with_full_scale(sinus_samples()[: 12 * 250], board, 7, 12)
    worn = wear(board, samples, presses_s=[1], settings=SHORT_STRIPS, erase_s=0.4, heap_kb=124)

    assert worn.faults == 0
    assert "button" in [episode.reason for episode in worn.download.episodes]
    assert worn.overflows
    assert worn.marked_lost == pytest.approx(worn.truly_lost, abs=2 * worn.overflows)
    assert "gap" in [span.reason for span in worn.download.quality]
    assert len(worn.beats) > 5
    for runtime in {choose_runtime(), "cpython"}:
        assert simulated_beats(board, worn.streamed, runtime) == worn.beats


def test_a_press_loses_no_sample_while_the_folder_is_rewritten(pico_image):
    board = load_board("pico-max30003")
    held = build_firmware(board)
    # With so many, littlefs must rewrite the folder's block to add the strip.
    held |= {f"data/{name}": data for name, data in list(old_files(180, {}).items())[:48]}
    rig = Rig(board, held, sinus_samples(), plugged_in=False, erase_s=ERASE_S)
    rig.boot()
    rig.feed(presses_s=[0])
    cycles = []
    for _ in range(8):
        before = rig.pico.cycles
        rig.pico.run(0.4)
        cycles.append(rig.pico.cycles - before)
    assert max(cycles) > 0.128 * 125e6  # for longer than the FIFO lasts
    assert any(name.startswith("data/e-2-") for name in rig.pico.files())
    assert not rig.frontend.lost


def test_the_always_on_path_allocates_nothing(pico_image):
    assert (
        beats_under_heap_lock(load_board("pico-max30003-motion"), sinus_samples()[: 10 * 250]) >= 9
    )


def test_a_missing_image_says_where_to_get_one(monkeypatch, tmp_path, ictus_cli):
    monkeypatch.delenv("ICTUS_PICO_IMAGE", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    status, out, error = ictus_cli("profile", "--json")
    assert (status, out) == (1, "")
    assert "MicroPython's download page" in error
    monkeypatch.setenv("ICTUS_PICO_IMAGE", str(tmp_path / "none.uf2"))
    with pytest.raises(ImageMissing, match="no file"):
        find_image()
