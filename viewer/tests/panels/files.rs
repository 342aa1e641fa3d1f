//! Opening, editing and saving.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use proveout::viewing::Export;
use proveout_view::Command;

use crate::support::Viewer;

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|why| why.to_string())
    }
}

impl Viewer {
    fn drop_file(&mut self, name: &str) {
        let file = Arc::new(Dropped(self.path(name)));
        self.ui.input_mut().dropped_files.push(file);
        self.settle();
    }

    fn fill(&mut self, key: &str, text: &str) {
        self.ui.get_by_role_and_label(Role::TextInput, key).focus();
        self.settle();
        self.write(text);
    }

    fn edit(&mut self, name: &str, old: &str, new: &str) {
        let runs = self.app().runs;
        fs::write(self.path(name), self.read(name).replace(old, new)).unwrap();
        self.until(|app| app.runs > runs && app.is_settled());
    }
}

#[test]
fn with_no_job_it_offers_the_examples() {
    let mut viewer = Viewer::with("", &[], None);
    viewer.click("vice/corrected.toml");
    assert!(viewer.shows("CLEAN") && viewer.path("examples/vice/corrected.nc").is_file());
    viewer.drop_file("examples/vice/faulty.toml");
    assert!(viewer.shows("FAULTY") && viewer.shows("5 errors, 0 warnings"));
}

#[test]
fn a_saved_program_runs_again_and_the_camera_stays() {
    let mut viewer = Viewer::vice();
    viewer.press(&[Key::Num4, Key::P]);
    let camera = viewer.app().camera;
    viewer.edit("faulty.nc", "S8000", "S8000 M3");
    assert!(viewer.shows("4 errors") && viewer.app().camera == camera);

    viewer.edit("faulty.nc", "Z-15.", "G999");
    assert!(viewer.shows("INCOMPLETE") && viewer.shows("faulty.nc:32: ") && viewer.line() == 32);
    let removed = viewer.job().session.report().stock.unwrap().removed_mm3;
    assert!(removed > 20_000.0 && (120_000.0 - removed - viewer.stock_mm3()).abs() < 20.0);

    viewer.edit("faulty.toml", "diameter = 30", "diameter = thirty");
    assert!(viewer.shows("faulty.toml:12: ") && viewer.shows("12: diameter = thirty"));
    viewer.edit("faulty.toml", "thirty", "30");
    assert!(viewer.shows("faulty.nc:32: ") && viewer.app().camera == camera);
}

#[test]
fn a_cancelled_run_leaves_no_verdict_standing() {
    let mut viewer = Viewer::with("vice", &[], Some("corrected.toml"));
    [Command::RunAgain, Command::Escape].into_iter().for_each(|command| viewer.ui.state_mut().obey(command));
    viewer.settle();
    assert!(viewer.shows("OUT OF DATE") && !viewer.shows("CLEAN"));
    viewer.press(&[Key::F5]);
    assert!(viewer.shows("CLEAN"));
}

#[test]
fn a_set_up_is_tried_and_then_saved_with_its_comments() {
    let mut viewer = Viewer::vice();
    viewer.edit("faulty.toml", "stickout = 20", "stickout = 20 # measured");
    let before = viewer.read("faulty.toml");
    viewer.click("Set-up");
    viewer.click("Tool T2");
    viewer.fill("stickout", "long");
    viewer.click("Try");
    assert!(viewer.shows("Tool T2, stickout: expected a number"));
    viewer.fill("stickout", "25");
    viewer.press(&[Key::Enter]);
    assert!(viewer.shows("with a set-up that is not saved") && viewer.read("faulty.toml") == before);
    assert!(!viewer.job().session.marks.iter().any(|mark| mark.finding.message.contains("holder")));

    viewer.drop_file("corrected.toml");
    viewer.click("Go back");
    viewer.fill("resolution", "0.5");
    viewer.fill("max", "80, 50, 0.5");
    viewer.chord(Modifiers::COMMAND, Key::S);
    let expected = before.replace("= 20 #", "= 25 #").replace("80, 50, 0]", "80, 50, 0.5]");
    assert_eq!(viewer.read("faulty.toml"), expected.replace(".stl\"\n", ".stl\"\nresolution = 0.5\n"));
    assert!(viewer.job().session.report().resolution == Some(0.5) && !viewer.shows("not saved"));
}

#[test]
fn the_set_up_of_a_bare_program_goes_into_a_new_job_file() {
    let mut viewer = Viewer::with("vice", &[], Some("faulty.nc"));
    let other = viewer.read("faulty.toml");
    viewer.click("Set-up");
    viewer.fill("machine", "mill-3axis");
    viewer.ui.state_mut().obey(Command::Quit);
    viewer.settle();
    assert!(!viewer.app().files.wants_to_quit);
    viewer.click("Save them");
    assert_eq!(viewer.read("faulty-2.toml"), "format = 1\nprogram = \"faulty.nc\"\nmachine = \"mill-3axis\"\n");
    assert!(viewer.app().files.wants_to_quit && viewer.read("faulty.toml") == other);
}

#[test]
fn meshes_and_reports_are_saved_through_the_dialog() {
    let mut viewer = Viewer::vice();
    let kinds = [(Export::Json, "faulty.json", &b"{"[..]), (Export::Gltf, "faulty-cut.glb", b"glTF")];
    for (kind, name, start) in kinds {
        viewer.ui.state_mut().obey(Command::Save(kind));
        viewer.settle();
        viewer.ui.get_all_by_label_contains("Save").last().unwrap().click();
        viewer.settle();
        assert!(fs::read(viewer.path(name)).unwrap().starts_with(start) && viewer.shows("Saved "));
    }
}
