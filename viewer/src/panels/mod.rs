//! The window's layout, and the widgets that its panels share.

mod axes;
mod bars;
mod findings;
mod gouges;
mod keys;
mod overlay;
mod program;
mod setup;
mod time;
mod timeline;
mod tools;
mod viewport;
mod welcome;

use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Button, CentralPanel, Color32, Frame, Panel, Response, ScrollArea, Sense, Ui, WidgetInfo, WidgetType};
use proveout::Severity;
use proveout::viewing::{FONT, Rgb};
use proveout_kinematics::Vec3;

use crate::app::App;
use crate::commands::{Command, entries};

const INK: Color32 = Color32::from_gray(28);
const FAINT: Color32 = Color32::from_gray(100);
const ERROR: Color32 = Color32::from_rgb(196, 40, 16);
const WARNING: Color32 = Color32::from_rgb(160, 100, 0);
const CLEAN: Color32 = Color32::from_rgb(0, 120, 80);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Findings,
    Gouges,
    Time,
    Tools,
    SetUp,
}

type Page = fn(&mut App, &mut Ui);

const TABS: [(Tab, &str, Page); 5] = [
    (Tab::Findings, "Findings", findings::show),
    (Tab::Gouges, "Gouges", gouges::show),
    (Tab::Time, "Time", time::show),
    (Tab::Tools, "Tools", tools::show),
    (Tab::SetUp, "Set-up", setup::show),
];

#[derive(Default)]
pub struct Panels {
    pub tab: Tab,
    pub lists_keys: bool,
    pub program: program::Program,
    /// The list of findings is to scroll to the selected one.
    pub(crate) shows_selection: bool,
    /// The point of the scene that a drag began on, in the world.
    held: Vec3,
}

pub fn style(ui: &mut Ui) {
    let first = InsertFontFamily { family: egui::FontFamily::Proportional, priority: FontPriority::Highest };
    ui.ctx().add_font(FontInsert::new("Inter", egui::FontData::from_static(FONT), vec![first]));
    ui.ctx().set_theme(egui::Theme::Light);
    ui.ctx().all_styles_mut(|style| {
        // Nothing may ask for frames while the user does nothing.
        (style.animation_time, style.visuals.text_cursor.blink) = (0.0, false);
        style.scroll_animation = egui::style::ScrollAnimation::none();
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        style.visuals.widgets.noninteractive.fg_stroke.color = INK;
        style.visuals.widgets.inactive.fg_stroke.color = INK;
        style.visuals.weak_text_color = Some(FAINT);
        style.visuals.striped = true;
    });
    ui.set_style(ui.ctx().global_style());
}

fn colour([red, green, blue]: Rgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

fn severity_colour(severity: Severity) -> Color32 {
    if severity == Severity::Error { ERROR } else { WARNING }
}

fn swatch(ui: &mut Ui, fill: Rgb) {
    let (rect, _) = ui.allocate_exact_size([12.0, 12.0].into(), Sense::hover());
    ui.painter().rect(rect, 2.0, colour(fill), (0.5, FAINT), egui::StrokeKind::Inside);
}

/// Gives a name to what is only painted, for screen readers and tests.
fn named(response: Response, name: &str) -> Response {
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, response.enabled(), name));
    response
}

/// Its tooltip has the command's full name and its key.
fn button(app: &mut App, ui: &mut Ui, command: Command, text: &str) {
    let Some((_, name, keys)) = entries().find(|entry| entry.0 == command) else { return };
    let button = Button::new(text).selected(app.is_on(command) == Some(true)).min_size([26.0, 22.0].into());
    let keys = keys.map_or(String::new(), |keys| format!(" ({})", keys::spelled(keys)));
    if named(ui.add_enabled(app.can(command), button), name).on_hover_text(format!("{name}{keys}")).clicked() {
        app.obey(command);
    }
}

fn choice<T: Copy + PartialEq>(ui: &mut Ui, id: &str, chosen: &mut T, choices: &[(T, &str)]) {
    let text = choices.iter().find(|(it, _)| it == chosen).map_or("", |(_, text)| text);
    let list = egui::ComboBox::from_id_salt(id).width(0.0).height(400.0).selected_text(text).show_ui(ui, |ui| {
        choices.iter().for_each(|&(it, text)| drop(ui.selectable_value(chosen, it, text)));
    });
    named(list.response, id);
}

fn scrolled(ui: &mut Ui, id: &str, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::both().id_salt(id).auto_shrink(false).show(ui, contents);
}

fn tabs(app: &mut App, ui: &mut Ui) {
    ui.add_space(4.0);
    ui.horizontal(|ui| TABS.map(|(tab, name, _)| ui.selectable_value(&mut app.panels.tab, tab, name)));
    ui.separator();
    let open = app.panels.tab;
    TABS.into_iter().filter(|(tab, ..)| *tab == open).for_each(|(_, _, page)| page(app, ui));
}

pub fn show(app: &mut App, ui: &mut Ui) {
    Panel::top("menus").show(ui, |ui| bars::menus(app, ui));
    Panel::bottom("status").show(ui, |ui| bars::status(app, ui));
    if app.job.is_some() {
        let widest = ui.available_width() * 0.38;
        Panel::bottom("timeline").show(ui, |ui| timeline::show(app, ui));
        Panel::left("program").default_size(310.0).size_range(120.0..=widest).show(ui, |ui| {
            Panel::bottom("axes").frame(Frame::NONE).show(ui, |ui| axes::show(app, ui));
            program::show(app, ui);
        });
        Panel::right("tabs").default_size(350.0).size_range(120.0..=widest).show(ui, |ui| tabs(app, ui));
        Panel::top("view").show(ui, |ui| bars::view(app, ui));
        CentralPanel::no_frame().show(ui, |ui| viewport::show(app, ui));
    } else {
        CentralPanel::default_margins().show(ui, |ui| welcome::show(app, ui));
    }
    keys::show(&mut app.panels.lists_keys, ui.ctx());
}
