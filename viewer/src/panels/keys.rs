//! The list of keys, and of what the mouse does.

use egui::{Align2, Context, Grid, KeyboardShortcut, ModifierNames, Ui, Window};

use crate::commands::MENUS;

const MOUSE: [(&str, &str); 8] = [
    ("Drag", "Orbit about the point held"),
    ("Right, middle or Shift+drag", "Pan"),
    ("Wheel", "Zoom to the cursor"),
    ("Click the part", "Go to the block that cut it"),
    ("Click a line", "Go to that block"),
    ("Drop a file", "Open it"),
    ("Ctrl+Plus, Ctrl+Minus", "Larger or smaller text"),
    ("Ctrl+0", "The display's own scale"),
];

pub fn spelled(keys: KeyboardShortcut) -> String {
    keys.format(&ModifierNames::NAMES, cfg!(target_os = "macos"))
}

fn list(ui: &mut Ui, title: &str, rows: impl Iterator<Item = (String, &'static str)>) {
    ui.strong(title);
    Grid::new(title).show(ui, |ui| {
        for (keys, name) in rows {
            ui.monospace(keys);
            ui.label(name);
            ui.end_row();
        }
    });
    ui.add_space(8.0);
}

pub fn show(is_open: &mut bool, context: &Context) {
    let window = Window::new("Keys and mouse").open(is_open).collapsible(false).auto_sized();
    window.pivot(Align2::CENTER_CENTER).default_pos(context.content_rect().center()).show(context, |ui| {
        ui.horizontal_top(|ui| {
            for (column, menus) in MENUS.chunks(2).enumerate() {
                ui.vertical(|ui| {
                    for (title, entries) in menus {
                        list(ui, title, entries.iter().filter_map(|(_, name, keys)| Some((spelled((*keys)?), *name))));
                    }
                    if column == 2 {
                        list(ui, "Mouse and scale", MOUSE.into_iter().map(|(how, what)| (how.into(), what)));
                    }
                });
                ui.add_space(12.0);
            }
        });
    });
}
