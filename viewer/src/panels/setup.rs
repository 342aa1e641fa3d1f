//! Stock, tools, machine and resolution, to try out and to save.

use egui::{Button, CollapsingHeader, Color32, Grid, ScrollArea, TextEdit, Ui};
use proveout::viewing::{Field, FieldKind};

use super::{button, named};
use crate::app::App;
use crate::commands::Command;

const EDITED: Color32 = Color32::from_rgb(255, 246, 200);

/// Returns whether Enter was pressed in it.
fn field(ui: &mut Ui, field: &mut Field) -> bool {
    let label = ui.label(field.key.replace('_', " "));
    if field.kind == FieldKind::Flag {
        let mut is_set = !field.text.is_empty();
        if ui.checkbox(&mut is_set, "its findings are only warnings").changed() {
            field.text = if is_set { "true".into() } else { String::new() };
        }
        return false;
    }
    let fill = if field.is_edited() { EDITED } else { Color32::WHITE };
    let row = ui.horizontal(|ui| {
        let edit = TextEdit::singleline(&mut field.text).hint_text(&field.hint).background_color(fill);
        let response = ui.add(edit.desired_width(170.0)).labelled_by(label.id);
        if let FieldKind::Text(choices) = &field.kind
            && !choices.is_empty()
        {
            let menu = ui.menu_button("⏷", |ui| choices.iter().filter(|it| ui.button(**it).clicked()).last());
            menu.inner.flatten().into_iter().for_each(|choice| field.text = (*choice).into());
            named(menu.response, &format!("Choose the {}", field.key));
        }
        response.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter))
    });
    row.inner
}

pub fn show(app: &mut App, ui: &mut Ui) {
    let mut is_tried = false;
    ui.horizontal(|ui| {
        let try_it = ui.add_enabled(app.has_edits(), Button::new("Try").min_size([26.0, 22.0].into()));
        is_tried = try_it.on_hover_text("Run with these settings, and change no file (Enter)").clicked();
        button(app, ui, Command::SaveSettings, "Save");
        let revert = Button::new("Revert").min_size([26.0, 22.0].into());
        if ui.add_enabled(app.has_edits() || app.tried.is_some(), revert).clicked() {
            app.job.iter_mut().for_each(|job| job.form.clone_from(&job.session.form));
            app.tried.take().into_iter().for_each(|_| app.run_again());
        }
    });
    let Some(form) = app.job.as_mut().and_then(|job| job.form.as_mut()) else {
        return drop(ui.label("There is no job file that can be read."));
    };
    ui.weak(format!("Saves to {}, and keeps its comments.", form.file.file_name().unwrap_or_default().display()));
    ScrollArea::both().id_salt("set-up").auto_shrink(false).show(ui, |ui| {
        for (index, group) in form.groups.iter_mut().enumerate() {
            let title = format!("{}{}", group.title, if group.is_edited() { " •" } else { "" });
            CollapsingHeader::new(title).id_salt(index).default_open(index < 2).show(ui, |ui| {
                Grid::new(index).striped(false).min_col_width(90.0).show(ui, |ui| {
                    for own in group.fields() {
                        is_tried |= field(ui, own);
                        ui.end_row();
                    }
                });
            });
        }
    });
    if is_tried {
        app.try_settings();
    }
}
