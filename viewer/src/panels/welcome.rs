//! What stands in the window while no job is open.

use egui::{Grid, RichText, Ui};
use proveout::viewing::Example;

use super::{button, scrolled};
use crate::app::App;
use crate::commands::Command;

fn offer(app: &mut App, ui: &mut Ui) {
    ui.label(RichText::new("Proveout").size(30.0));
    ui.horizontal(|ui| {
        button(app, ui, Command::Open, "Open a job file or a program…");
        ui.label("or drop one on this window.");
    });
    ui.add_space(16.0);
    ui.heading("Examples");
    ui.weak(format!("They are written to {}, where you can edit them.", app.files.examples_folder().display()));
    Grid::new("examples").spacing([12.0, 8.0]).show(ui, |ui| {
        for example in Example::all() {
            if ui.button(format!("{}/{}", example.name, example.job_file)).clicked() {
                app.open_example(&example);
            }
            ui.label(example.about);
            ui.end_row();
        }
    });
}

pub fn show(app: &mut App, ui: &mut Ui) {
    if let Some(opening) = &app.opening {
        ui.centered_and_justified(|ui| ui.heading(format!("Running {}…", opening.job.display())));
        return;
    }
    scrolled(ui, "welcome", |ui| drop(egui::Frame::NONE.inner_margin(40).show(ui, |ui| offer(app, ui))));
}
