//! Going through a job.

use std::sync::Arc;

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use proveout_engine::{Part, Who};

use crate::support::Viewer;

const SLOT: &str = "G21 G90\nT1 M6\nS900 M3\nG0 X-10 Y10\nZ-2\nG1 X110 F600\nM2\n";
const SLOT_JOB: &str = "program = 'slot.nc'\nresolution = 0.25\nstock.box = { min = [0, 0, -10], max = [100, 20, 0] }\n\
                        [[tool]]\nnumber = 1\nshape = 'flat'\ndiameter = 6\n";

#[test]
fn the_stock_has_the_right_volume_at_any_instant_in_either_direction() {
    let mut viewer = Viewer::with("", &[("slot.nc", SLOT), ("job.toml", SLOT_JOB)], Some("job.toml"));
    let step = viewer.job().session.path().after_line(proveout_kinematics::Source { file: 0, line: 6 }).step;
    for x in [70.0, 20.0, 50.0, 90.0, 20.0, 22.0] {
        let before = viewer.job().stock.clone();
        viewer
            .ui
            .state_mut()
            .job
            .as_mut()
            .unwrap()
            .go_to(proveout_engine::view::Instant { step, share: (x + 10.0) / 120.0 });
        viewer.settle();
        let removed = 2.0 * (6.0 * x + 4.5 * std::f64::consts::PI);
        assert!((20_000.0 - removed - viewer.stock_mm3()).abs() < 1.0, "{x}: {}", viewer.stock_mm3());
        // Only what the cutter has been near is meshed again.
        let changed = before.iter().zip(&viewer.job().stock).filter(|(old, new)| !Arc::ptr_eq(old, new));
        assert!(x != 22.0 || changed.map(|(_, new)| new.bounds.max.x).reduce(f64::max).unwrap() < 50.0);
    }
}

#[test]
fn playback_runs_in_machine_time_and_stops_at_each_finding() {
    let mut viewer = Viewer::vice();
    viewer.ui.key_press(Key::Space);
    for (index, line) in [13, 21, 22, 31, 34].into_iter().enumerate() {
        viewer.until(|app| !app.job.as_ref().unwrap().playback.is_playing);
        assert_eq!((viewer.job().selected, viewer.line()), (Some(index), line));
        viewer.ui.key_press(Key::Space);
    }
    viewer.until(|app| app.job.as_ref().is_some_and(|job| job.playback.seconds == job.session.seconds()));
    viewer.click("Stop at findings");
    viewer.press(&[Key::Home, Key::ArrowDown]);
    viewer.ui.key_press(Key::Space);
    viewer.ui.run_steps(3);
    let before = viewer.job().playback.seconds;
    viewer.ui.run_steps(80);
    assert!((viewer.job().playback.seconds - before - 80.0 * 0.05 * 5.0).abs() < 1e-3);
}

#[test]
fn steps_go_by_block_tool_and_finding() {
    let mut viewer = Viewer::vice();
    viewer.click("10: Z-1.");
    viewer.click("Next block");
    assert_eq!(viewer.line(), 11);
    assert!(viewer.shows("X   100.000") && viewer.shows("F 1500   S 4000   T1 Ø30"));
    viewer.press(&[Key::ArrowRight, Key::ArrowRight, Key::ArrowLeft]);
    assert_eq!(viewer.line(), 12);
    viewer.click("Next tool");
    assert!(viewer.shows("spindle off   T2 Ø10"));
    viewer.click("Next finding");
    assert_eq!(viewer.line(), 31);
    viewer.press(&[Key::N, Key::N]);
    assert_eq!(viewer.line(), 13);
    viewer.chord(Modifiers::SHIFT, Key::N);
    assert_eq!(viewer.line(), 34);
    viewer.click("Timeline");
    assert!((viewer.job().playback.seconds / viewer.job().session.seconds() - 0.5).abs() < 1e-3);
}

#[test]
fn a_finding_is_framed_and_both_bodies_are_lit() {
    let mut viewer = Viewer::vice();
    let paint = |viewer: &Viewer, who| viewer.app().scene.layers.iter().find(|it| it.who == Some(who)).unwrap().paint;
    let all = [Who::Tool(Part::Cutter), Who::Fixture(2), Who::Fixture(1), Who::Stock];
    let before = all.map(|who| paint(&viewer, who));
    viewer.ui.state_mut().camera.centre.x = 5000.0;
    viewer.click("collision faulty.nc:22");
    let is_lit: Vec<bool> = all.into_iter().zip(before).map(|(who, before)| paint(&viewer, who) != before).collect();
    assert_eq!(is_lit, [true, true, false, false]);
    let (camera, at) = (viewer.app().camera, viewer.job().lit().unwrap().finding.at.unwrap());
    assert!(camera.rect.shrink(30.0).contains(camera.project(&at.into()).unwrap()));
    assert!(viewer.shows("runs 1.00 mm into the fixed jaw"));
}

#[test]
fn a_long_program_follows_and_is_searched() {
    let filler = "(FILLER)\n".repeat(300_000);
    let program = SLOT.replace("G1", &format!("{filler}(Needle)\n{filler}G1"));
    let mut viewer = Viewer::with("", &[("slot.nc", &program), ("job.toml", SLOT_JOB)], Some("job.toml"));
    assert!(viewer.shows("600007: G1 X110") && viewer.ui.query_all_by_label_contains("FILLER").count() < 50);
    viewer.chord(Modifiers::COMMAND, Key::F);
    viewer.write("needle");
    assert!(viewer.shows("300006: (Needle)"));
    viewer.write("filler");
    viewer.press(&[Key::Enter]);
    assert_eq!(viewer.app().panels.program.found, Some(300_008));
    viewer.write(":4");
    viewer.click("4: G0 X-10 Y10");
    assert!(viewer.shows("X   -10.000"));
}
