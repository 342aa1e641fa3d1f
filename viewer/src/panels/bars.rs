//! The menus, the bar over the picture and the line of status.

use egui::{Button, Label, MenuBar, ProgressBar, RichText, Slider, Ui};
use proveout::Verdict;
use proveout::viewing::{View, stage};

use super::{CLEAN, ERROR, INK, WARNING, button, choice, keys};
use crate::app::App;
use crate::commands::{Command, Entry, MENUS};
use crate::settings::PATHS;

fn item(app: &mut App, ui: &mut Ui, &(command, name, keys): &Entry) {
    let tick = if app.is_on(command) == Some(true) { "✔ " } else { "" };
    let item = Button::new(format!("{tick}{name}")).shortcut_text(keys.map(keys::spelled).unwrap_or_default());
    if ui.add_enabled(app.can(command), item).clicked() {
        app.obey(command);
    }
}

pub fn menus(app: &mut App, ui: &mut Ui) {
    MenuBar::new().ui(ui, |ui| {
        for (title, entries) in MENUS {
            ui.menu_button(title, |ui| entries.iter().for_each(|entry| item(app, ui, entry)));
        }
        if let Some(job) = &app.job {
            ui.separator();
            ui.add(Label::new(RichText::new(job.session.job.display().to_string()).weak()).truncate());
        }
    });
}

fn section(app: &mut App, ui: &mut Ui) {
    let Some(blank) = app.job.as_ref().and_then(|job| job.session.blank()) else { return };
    let section = &mut app.settings.section;
    ui.label("Section across");
    for (axis, name) in ["X", "Y", "Z"].into_iter().enumerate() {
        if ui.selectable_value(&mut section.axis, axis, name).clicked() {
            section.at_mm = blank.centre()[axis];
            section.hides_above = app.camera.world_from_view()[(axis, 2)] > 0.0;
        }
    }
    ui.spacing_mut().slider_width = 180.0;
    let slider = Slider::new(&mut section.at_mm, blank.min[section.axis]..=blank.max[section.axis]);
    ui.add(slider.clamping(egui::SliderClamping::Never).max_decimals(3).suffix(" mm"));
    section.hides_above ^= ui.button("Other side").clicked();
}

pub fn view(app: &mut App, ui: &mut Ui) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let buttons = [
            (Command::FitPart, "Fit"),
            (Command::Look(View::ISO), "Iso"),
            (Command::Look(View::TOP), "Top"),
            (Command::Look(View::FRONT), "Front"),
            (Command::Room, "Room"),
            (Command::Machine, "Machine"),
            (Command::Design, "Design"),
            (Command::Section, "Section"),
            (Command::Measure, "Measure"),
        ];
        buttons.into_iter().for_each(|(command, text)| button(app, ui, command, text));
        let colourings = app.colourings();
        // A list cannot tell its width beforehand, so it cannot wrap by itself.
        if ui.available_size_before_wrap().x < 250.0 {
            ui.end_row();
        }
        choice(ui, "Colouring", &mut app.settings.colouring, colourings);
        choice(ui, "Path", &mut app.settings.path, &PATHS);
    });
    if app.settings.has_section {
        ui.horizontal_wrapped(|ui| section(app, ui));
    }
}

/// That of an earlier run is never shown: it may no longer be true.
fn verdict(app: &App, ui: &mut Ui) {
    let Some(job) = &app.job else { return };
    if job.is_stale {
        ui.colored_label(WARNING, "OUT OF DATE: this is the run before the change. F5 runs it again.");
        return;
    }
    let (verdict, tally) = job.session.verdict();
    let ink = if job.session.report().verdict() == Verdict::Clean { CLEAN } else { ERROR };
    ui.label(RichText::new(format!(" {verdict} ")).color(egui::Color32::WHITE).background_color(ink));
    ui.label(tally);
    if app.tried.is_some() {
        ui.colored_label(WARNING, "with a set-up that is not saved");
    }
}

pub fn status(app: &mut App, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.set_min_height(22.0);
        if let Some(share) = app.opening.as_ref().map(|opening| opening.share()) {
            ui.add(ProgressBar::new(share as f32).desired_width(260.0).text(stage(share)));
            if ui.button("Cancel").clicked() {
                app.obey(Command::Escape);
            }
        } else {
            verdict(app, ui);
        }
        if let Some(notice @ (Ok(text) | Err(text))) = &app.notice {
            ui.separator();
            ui.add(Label::new(RichText::new(text).color(if notice.is_ok() { INK } else { ERROR })).wrap());
        }
    });
}
