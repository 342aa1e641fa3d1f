//! The playback's buttons, and the job's time as a bar that is coloured by tool.

use egui::{Align2, Color32, FontId, Painter, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};
use proveout::viewing::{Session, clock};

use super::{INK, button, choice, colour, named, severity_colour};
use crate::app::App;
use crate::commands::Command;
use crate::playback::SPEEDS;

/// Over the bar, the findings have a strip so high.
const FLAG: f32 = 12.0;

fn buttons(app: &mut App, ui: &mut Ui) {
    let is_playing = app.job.as_ref().is_some_and(|job| job.playback.is_playing);
    let buttons = [
        (Command::Start, "⏮"),
        (Command::PreviousBlock, "⏪"),
        (Command::Play, if is_playing { "   ⏸   " } else { "   ▶   " }),
        (Command::NextBlock, "⏩"),
        (Command::End, "⏭"),
        (Command::NextTool, "Next tool"),
        (Command::NextFinding, "Next finding"),
    ];
    buttons.into_iter().for_each(|(command, text)| button(app, ui, command, text));
    let names = SPEEDS.map(|speed| format!("{speed} ×"));
    let speeds: Vec<(f64, &str)> = SPEEDS.into_iter().zip(names.iter().map(String::as_str)).collect();
    choice(ui, "Speed", &mut app.settings.speed, &speeds);
    ui.checkbox(&mut app.settings.stops_at_findings, "Stop at findings");
    if let Some(job) = &app.job {
        ui.separator();
        ui.monospace(format!("{} / {}", clock(job.playback.seconds), clock(job.session.seconds())));
        if !job.is_settled() && !is_playing {
            ui.weak("cutting…");
        }
    }
}

fn paint_tools(painter: &Painter, session: &Session, bar: Rect, x_of: impl Fn(f64) -> f32) {
    painter.rect_filled(bar, 0.0, Color32::from_gray(205));
    for span in &session.spans {
        let rect = Rect::from_x_y_ranges(x_of(span.seconds[0])..=x_of(span.seconds[1]), bar.y_range());
        painter.rect_filled(rect, 0.0, colour(span.colour));
        if rect.width() > 18.0 {
            let ink = if colour(span.colour).intensity() > 0.42 { INK } else { Color32::WHITE };
            let (own, place) = (painter.with_clip_rect(rect.shrink(1.0)), rect.left_center() + vec2(4.0, 0.0));
            own.text(place, Align2::LEFT_CENTER, &span.name, FontId::proportional(12.0), ink);
        }
    }
}

fn bar(app: &mut App, ui: &mut Ui) {
    let Some(job) = &mut app.job else { return };
    let (whole, response) = ui.allocate_exact_size(vec2(ui.available_width(), FLAG + 26.0), Sense::CLICK | Sense::DRAG);
    let (session, painter) = (job.session.clone(), ui.painter());
    let bar = whole.shrink2(vec2(FLAG / 2.0, 0.0)).with_min_y(whole.top() + FLAG).with_max_y(whole.bottom() - 4.0);
    let x_of = |seconds: f64| bar.left() + bar.width() * (seconds / session.seconds().max(1e-9)) as f32;
    let seconds_of = |x: f32| f64::from(((x - bar.left()) / bar.width()).clamp(0.0, 1.0)) * session.seconds();
    paint_tools(painter, &session, bar, x_of);
    // Errors come first, so where flags crowd together, theirs are the ones that show.
    let mut flags: Vec<(f32, usize)> = Vec::new();
    let mut is_taken = vec![false; bar.width().max(0.0) as usize / 3 + 2];
    for (index, mark) in session.marks.iter().enumerate().filter(|(_, mark)| mark.is_event) {
        let x = x_of(session.path().seconds_at(mark.instant));
        if is_taken.get_mut((x - bar.left()) as usize / 3).is_some_and(|it| !std::mem::replace(it, true)) {
            flags.push((x, index));
        }
    }
    for &(x, index) in flags.iter().rev() {
        let corners = vec![pos2(x - 5.0, whole.top() + 1.0), pos2(x + 5.0, whole.top() + 1.0), pos2(x, bar.top())];
        painter.add(Shape::convex_polygon(
            corners,
            severity_colour(session.marks[index].finding.severity),
            Stroke::NONE,
        ));
    }
    let flag_at = |place: egui::Pos2| {
        let near = flags.iter().map(|&(x, index)| ((x - place.x).abs(), index)).min_by(|a, b| a.0.total_cmp(&b.0));
        near.filter(|(off, _)| *off < 6.0 && place.y < bar.top()).map(|(_, index)| index)
    };
    let (response, mut chosen) = (named(response, "Timeline"), None);
    if let Some(place) = response.interact_pointer_pos() {
        chosen = flag_at(place).filter(|_| response.clicked());
        job.go_to_seconds(seconds_of(place.x));
    } else if let Some(place) = response.hover_pos() {
        let seconds = seconds_of(place.x);
        let tool = session.spans.iter().find(|span| seconds <= span.seconds[1]).map_or("", |span| &span.name);
        let flag = flag_at(place).map(|index| session.marks[index].finding.message.clone());
        response.on_hover_text_at_pointer(flag.unwrap_or(format!("{}  {tool}", clock(seconds))));
    }
    let x = x_of(job.playback.seconds);
    painter.vline(x, whole.y_range(), (4.0, Color32::WHITE));
    painter.vline(x, whole.y_range(), (2.0, INK));
    chosen.into_iter().for_each(|index| app.select(index, true));
}

pub fn show(app: &mut App, ui: &mut Ui) {
    ui.add_space(4.0);
    ui.horizontal(|ui| buttons(app, ui));
    bar(app, ui);
}
