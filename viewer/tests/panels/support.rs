//! A viewer on a copy of an example.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use proveout::viewing::{Example, Flags};
use proveout_view::{App, Job};
use tempfile::TempDir;

pub struct Viewer {
    pub ui: Harness<'static, App>,
    pub folder: TempDir,
}

impl Viewer {
    /// With the files of an example, and others.
    pub fn with(example: &str, files: &[(&str, &str)], job: Option<&str>) -> Self {
        let folder = TempDir::new().unwrap();
        Example::all().iter().filter(|it| it.name == example).for_each(|it| drop(it.write(folder.path()).unwrap()));
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let mut app = App::new(job.map(|job| folder.path().join(job)), Flags::default());
        app.files.examples_folder = Some(folder.path().join("examples"));
        let builder = Harness::builder().with_size([1440.0, 860.0]).with_step_dt(0.05);
        let mut viewer = Self { ui: builder.build_ui_state(|ui, app: &mut App| app.show(ui), app), folder };
        viewer.settle();
        viewer
    }

    pub fn vice() -> Self {
        Self::with("vice", &[], Some("faulty.toml"))
    }

    pub fn app(&self) -> &App {
        self.ui.state()
    }

    pub fn job(&self) -> &Job {
        self.app().job.as_ref().unwrap()
    }

    pub fn line(&self) -> u32 {
        self.job().source().unwrap().line
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn until(&mut self, is_so: impl Fn(&App) -> bool) {
        let start = Instant::now();
        self.ui.run_steps(2);
        while !is_so(self.app()) {
            assert!(start.elapsed() < Duration::from_secs(120));
            std::thread::sleep(Duration::from_millis(5));
            self.ui.step();
        }
        self.ui.run_steps(2);
    }

    pub fn settle(&mut self) {
        self.until(App::is_settled);
    }

    pub fn click(&mut self, label: &str) {
        self.ui.get_by_label(label).click();
        self.settle();
    }

    pub fn press(&mut self, keys: &[Key]) {
        keys.iter().for_each(|&key| self.chord(Modifiers::NONE, key));
    }

    pub fn chord(&mut self, modifiers: Modifiers, key: Key) {
        self.ui.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Replaces what is in the field that has the focus.
    pub fn write(&mut self, text: &str) {
        self.chord(Modifiers::COMMAND, Key::A);
        self.ui.event(Event::Text(text.into()));
        self.settle();
    }

    pub fn click_at(&mut self, pos: Pos2) {
        self.ui.hover_at(pos);
        for pressed in [true, false] {
            self.ui.event(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Modifiers::NONE,
            });
        }
        self.settle();
    }

    pub fn click_point(&mut self, point_in_job: [f64; 3]) {
        self.click_at(self.app().camera.project(&point_in_job.into()).unwrap());
    }

    pub fn shows(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }

    /// Of the meshes that are drawn.
    pub fn stock_mm3(&self) -> f64 {
        let volumes = self.job().stock.iter().flat_map(|shape| {
            shape.indices.chunks(3).map(|corners| {
                let at =
                    |corner: usize| nalgebra::Vector3::from(shape.positions_mm[corners[corner] as usize]).cast::<f64>();
                at(0).dot(&at(1).cross(&at(2))) / 6.0
            })
        });
        volumes.sum()
    }
}
