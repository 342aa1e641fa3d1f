//! All that a key, a menu or a button can ask for. Menus and the list of keys are made from one table.

use egui::{Context, Event, Key, KeyboardShortcut, Modifiers};
use proveout::viewing::{Colouring, Export, ToolSpan, View};
use proveout_engine::view::Instant;

use crate::app::App;
use crate::files::{Next, Purpose};
use crate::playback::SPEEDS;
use crate::settings::{COLOURINGS, PATHS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Open,
    Examples,
    RunAgain,
    SaveSettings,
    SavePicture,
    Save(Export),
    Quit,
    Play,
    Faster,
    Slower,
    Start,
    End,
    NextBlock,
    PreviousBlock,
    NextTool,
    PreviousTool,
    NextFinding,
    PreviousFinding,
    StopAtFindings,
    Find,
    FitPart,
    FitAll,
    Look(View),
    Perspective,
    Room,
    Section,
    Measure,
    Tool,
    Fixtures,
    Machine,
    Design,
    Datum,
    Path,
    Colouring,
    Keys,
    Escape,
}

pub type Entry = (Command, &'static str, Option<KeyboardShortcut>);

const fn key(key: Key) -> Option<KeyboardShortcut> {
    Some(KeyboardShortcut::new(Modifiers::NONE, key))
}

const fn shift(key: Key) -> Option<KeyboardShortcut> {
    Some(KeyboardShortcut::new(Modifiers::SHIFT, key))
}

const fn control(key: Key) -> Option<KeyboardShortcut> {
    Some(KeyboardShortcut::new(Modifiers::COMMAND, key))
}

const FILE: &[Entry] = &[
    (Command::Open, "Open…", control(Key::O)),
    (Command::Examples, "Close, and offer the examples", control(Key::W)),
    (Command::RunAgain, "Run again", key(Key::F5)),
    (Command::SaveSettings, "Save the set-up", control(Key::S)),
    (Command::SavePicture, "Save the picture…", control(Key::P)),
    (Command::Save(Export::Stl), "Save the part as STL…", None),
    (Command::Save(Export::Gltf), "Save the part as glTF…", None),
    (Command::Save(Export::Html), "Save the report as HTML…", None),
    (Command::Save(Export::Json), "Save the report as JSON…", None),
    (Command::Quit, "Quit", control(Key::Q)),
];

const GO: &[Entry] = &[
    (Command::Play, "Play or pause", key(Key::Space)),
    (Command::Faster, "Faster", key(Key::ArrowUp)),
    (Command::Slower, "Slower", key(Key::ArrowDown)),
    (Command::Start, "To the start", key(Key::Home)),
    (Command::End, "To the end", key(Key::End)),
    (Command::NextBlock, "Next block", key(Key::ArrowRight)),
    (Command::PreviousBlock, "Previous block", key(Key::ArrowLeft)),
    (Command::NextTool, "Next tool", key(Key::T)),
    (Command::PreviousTool, "Previous tool", shift(Key::T)),
    (Command::NextFinding, "Next finding", key(Key::N)),
    (Command::PreviousFinding, "Previous finding", shift(Key::N)),
    (Command::StopAtFindings, "Stop at findings", None),
    (Command::Find, "Search the program", control(Key::F)),
];

const VIEW: &[Entry] = &[
    (Command::FitPart, "Fit the part", key(Key::F)),
    (Command::FitAll, "Fit all", shift(Key::F)),
    (Command::Look(View::ISO), "Isometric", key(Key::Num1)),
    (Command::Look(View::TOP), "Top", key(Key::Num2)),
    (Command::Look(View::FRONT), "Front", key(Key::Num3)),
    (Command::Look(View::RIGHT), "Right", key(Key::Num4)),
    (Command::Look(View::BACK), "Back", key(Key::Num5)),
    (Command::Look(View::LEFT), "Left", key(Key::Num6)),
    (Command::Look(View::BOTTOM), "Bottom", key(Key::Num7)),
    (Command::Perspective, "Perspective", key(Key::P)),
    (Command::Room, "From the room", key(Key::R)),
    (Command::Section, "Section", key(Key::S)),
    (Command::Measure, "Measure", key(Key::X)),
];

const SHOW: &[Entry] = &[
    (Command::Tool, "Tool and holder", key(Key::H)),
    (Command::Fixtures, "Fixtures", key(Key::V)),
    (Command::Machine, "Machine", key(Key::M)),
    (Command::Design, "Design", key(Key::D)),
    (Command::Datum, "Datum", key(Key::Z)),
    (Command::Path, "More or less of the path", key(Key::L)),
    (Command::Colouring, "Next colouring", key(Key::C)),
];

const HELP: &[Entry] =
    &[(Command::Keys, "Keys and mouse", key(Key::F1)), (Command::Escape, "Cancel, or let go", key(Key::Escape))];

pub const MENUS: [(&str, &[Entry]); 5] = [("File", FILE), ("Go", GO), ("View", VIEW), ("Show", SHOW), ("Help", HELP)];

pub fn entries() -> impl Iterator<Item = Entry> {
    MENUS.into_iter().flat_map(|(_, entries)| entries).copied()
}

/// The choice after the present one, round and round.
fn following<T: Copy + PartialEq>(choices: &[(T, &str)], present: T) -> T {
    choices.iter().skip_while(|(it, _)| *it != present).nth(1).unwrap_or(&choices[0]).0
}

impl App {
    pub(crate) fn press_keys(&mut self, context: &Context) {
        if self.files.is_asking() || egui::Popup::is_any_open(context) {
            return;
        }
        let (is_typing, mut commands) = (context.egui_wants_keyboard_input(), Vec::new());
        let is_taken = |event: &Event| {
            let &Event::Key { key, modifiers, pressed: true, .. } = event else { return None };
            let is_pressed = |it: KeyboardShortcut| it.logical_key == key && modifiers.matches_exact(it.modifiers);
            let is_free = !is_typing || modifiers.command || matches!(key, Key::F1 | Key::F5);
            entries().find(|(_, _, keys)| is_free && keys.is_some_and(is_pressed)).map(|(command, ..)| command)
        };
        context.input_mut(|it| it.events.retain(|event| is_taken(event).map(|it| commands.push(it)).is_none()));
        if !commands.is_empty() {
            // An arrow that has done its work here must not also move the focus.
            context.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
        }
        commands.into_iter().for_each(|command| self.obey(command));
    }

    fn switch(&mut self, command: Command) -> Option<&mut bool> {
        let settings = &mut self.settings;
        Some(match command {
            Command::StopAtFindings => &mut settings.stops_at_findings,
            Command::Perspective => &mut self.camera.is_perspective,
            Command::Room => &mut settings.is_in_room,
            Command::Section => &mut settings.has_section,
            Command::Tool => &mut settings.shows_tool,
            Command::Fixtures => &mut settings.shows_fixtures,
            Command::Machine => &mut settings.shows_machine,
            Command::Design => &mut settings.shows_design,
            Command::Datum => &mut settings.shows_datum,
            Command::Keys => &mut self.panels.lists_keys,
            _ => return None,
        })
    }

    /// `None` for a command that is no switch.
    pub(crate) fn is_on(&mut self, command: Command) -> Option<bool> {
        if command == Command::Measure { Some(self.measured.is_some()) } else { self.switch(command).copied() }
    }

    pub(crate) fn can(&self, command: Command) -> bool {
        match (command, self.job.as_ref().map(|job| &job.session)) {
            (Command::Open | Command::Quit | Command::Keys | Command::Escape, _) => true,
            (_, None) => false,
            (Command::SaveSettings, _) => self.has_edits(),
            (Command::Examples | Command::RunAgain | Command::Find, _) => true,
            (Command::Save(_), _) if self.job.as_ref().is_some_and(|job| job.is_stale) => false,
            (Command::Save(Export::Html | Export::Json), _) => true,
            (Command::Design, Some(session)) => session.tolerance_mm().is_some(),
            (Command::NextFinding | Command::PreviousFinding, Some(session)) => !session.marks.is_empty(),
            (_, Some(session)) => session.blank().is_some(),
        }
    }

    pub(crate) fn colourings(&self) -> &'static [(Colouring, &'static str)] {
        &COLOURINGS[..if self.can(Command::Design) { 4 } else { 2 }]
    }

    pub fn obey(&mut self, command: Command) {
        if !self.can(command) {
            return;
        }
        self.waker.wake();
        self.switch(command).into_iter().for_each(|is_on| *is_on = !*is_on);
        let speed = self.settings.speed;
        match command {
            Command::Open => self.ask_for_file(Purpose::Open),
            Command::SavePicture => self.ask_for_file(Purpose::Picture),
            Command::Save(kind) => self.ask_for_file(Purpose::Export(kind)),
            Command::Examples => self.leave(Next::Examples),
            Command::Quit => self.leave(Next::Quit),
            Command::RunAgain => self.run_again(),
            Command::SaveSettings => drop(self.save_settings()),
            Command::Faster => self.settings.speed = SPEEDS.into_iter().find(|it| *it > speed).unwrap_or(speed),
            Command::Slower => self.settings.speed = SPEEDS.into_iter().rfind(|it| *it < speed).unwrap_or(speed),
            Command::Find => self.panels.program.wants_focus = true,
            Command::FitPart => self.fit_part(),
            Command::FitAll => self.camera.fit(&self.scene.corners(|who| who.is_some())),
            Command::Look(view) => self.camera.view = view,
            Command::Measure => self.measured = self.measured.is_none().then(Vec::new),
            Command::Path => self.settings.path = following(&PATHS, self.settings.path),
            Command::Colouring => self.settings.colouring = following(self.colourings(), self.settings.colouring),
            Command::Escape => self.escape(),
            _ => self.travel(command),
        }
    }

    fn escape(&mut self) {
        if self.opening.take().is_some() {
            self.notice = Some(Ok("Cancelled.".into()));
        } else if !std::mem::take(&mut self.panels.lists_keys) && self.measured.take().is_none() {
            self.job.iter_mut().for_each(|job| job.selected = None);
            self.notice = None;
        }
    }

    /// The commands that move through the job.
    fn travel(&mut self, command: Command) {
        let Some(job) = &mut self.job else { return };
        let (session, now) = (job.session.clone(), job.playback.instant);
        let (path, order) = (session.path(), &session.marks_in_order);
        let mut tool_starts = session.spans.iter().map(ToolSpan::start);
        let lit = order.iter().position(|&it| job.lit().is_some() && Some(it) == job.selected);
        let earlier = order.partition_point(|&it| session.marks[it].instant < now);
        match command {
            Command::Play => job.playback.play_or_pause(&session),
            Command::Start => job.go_to_seconds(0.0),
            Command::End => job.go_to(path.end()),
            Command::NextBlock => job.go_to(path.next_block(now)),
            Command::PreviousBlock => job.go_to(path.previous_block(now)),
            Command::NextTool => job.go_to(tool_starts.find(|start| *start > now).unwrap_or(path.end())),
            Command::PreviousTool => job.go_to(tool_starts.rfind(|start| *start < now).unwrap_or(Instant::START)),
            Command::NextFinding if lit.is_none() && now == path.end() => self.select(order[0], true),
            Command::NextFinding => self.select(order[lit.map_or(earlier, |it| it + 1) % order.len()], true),
            Command::PreviousFinding => {
                self.select(order[(lit.unwrap_or(earlier) + order.len() - 1) % order.len()], true)
            }
            Command::Room => {
                let room_from_job = session.room_from_job(now);
                self.camera.carry(&if self.settings.is_in_room { room_from_job } else { room_from_job.inverse() });
            }
            _ => {}
        }
    }
}
