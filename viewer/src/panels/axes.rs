//! Where the axes and the tip stand, and the feed and speed in force.

use egui::{Grid, Ui};

use crate::app::App;

fn position(ui: &mut Ui, name: impl std::fmt::Display, value: f64) {
    ui.monospace(format!("{name}{:>10.3}", (value * 1e3).round() / 1e3 + 0.0));
}

pub fn show(app: &App, ui: &mut Ui) {
    let Some((job, machine)) = app.job.as_ref().and_then(|job| Some((job, job.session.machine()?))) else { return };
    let (session, instant) = (&job.session, job.playback.instant);
    let (axes, mode) = (session.path().axes_of(instant), session.mode_at(instant));
    let tip = session.path().pose(instant).map(|pose| pose.tip);
    let from_datum = tip.map(|tip| session.datum_at(instant).inverse().place(&tip));
    let mut names: Vec<_> = machine.axes.iter().map(|axis| axis.name).collect();
    names.sort();
    ui.add_space(4.0);
    egui::ScrollArea::horizontal().show(ui, |ui| {
        Grid::new("axes").striped(false).spacing([10.0, 0.0]).show(ui, |ui| {
            for title in ["Machine", "Tip in the job", "From datum"] {
                ui.weak(title);
            }
            ui.end_row();
            for (row, name) in names.into_iter().enumerate() {
                position(ui, name, axes[name]);
                let tips = [tip, from_datum].into_iter().flatten().filter(|_| row < 3);
                tips.for_each(|tip| position(ui, ["X", "Y", "Z"][row], tip[row]));
                ui.end_row();
            }
        });
    });
    let feed = mode.feed.map_or("rapid".into(), |feed| format!("F {:.0}", feed.mm_per_min));
    let spindle = mode.spindle_rpm.map_or("spindle off".into(), |rpm| format!("S {rpm:.0}"));
    let tool = session.span_at(instant).map_or("", |span| &span.name);
    ui.add(egui::Label::new(format!("{feed}   {spindle}   {tool}")).truncate());
    ui.add_space(4.0);
}
