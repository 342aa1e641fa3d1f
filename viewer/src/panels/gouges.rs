//! The gouge report: where the part differs from its design.

use egui::{Grid, Ui};
use proveout::viewing::{Colouring, counted};

use super::findings;
use crate::app::App;
use crate::commands::Command;

pub fn show(app: &mut App, ui: &mut Ui) {
    let Some(session) = app.job.as_ref().map(|job| job.session.clone()) else { return };
    let Some(tolerance_mm) = session.tolerance_mm() else {
        ui.label("Gouges are not checked: the job has no design. Name its STL in the job file: design = \"part.stl\"");
        return;
    };
    let indices: Vec<usize> = (0..session.marks.len()).filter(|&it| session.marks[it].is_deviation).collect();
    ui.label(format!("The part may differ from its design by ±{tolerance_mm} mm."));
    Grid::new("deviations").show(ui, |ui| {
        for (kind, noun, most) in [("gouge", "gouge", "deep"), ("excess", "excess region", "thick")] {
            let own: Vec<_> =
                indices.iter().map(|&it| &session.marks[it].finding).filter(|it| it.kind == kind).collect();
            ui.label(counted(own.len(), noun));
            if let Some(depth_mm) = own.iter().filter_map(|it| it.depth).reduce(f64::max) {
                ui.label(format!("up to {depth_mm:.3} mm {most}"));
                ui.label(format!("{:.0} mm²", own.iter().filter_map(|it| it.area_mm2).sum::<f64>()));
            }
            ui.end_row();
        }
    });
    if ui.button("Show the deviation map").clicked() {
        app.settings.colouring = Colouring::Deviation;
        app.obey(Command::End);
        app.obey(Command::FitPart);
    }
    ui.separator();
    findings::details(app, ui);
    findings::list(app, ui, &session, &indices);
}
