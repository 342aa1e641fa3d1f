//! The part of a control that moves the machine: from elements in the working frame to axis positions.
//!
//! One rule covers plain, tilted and tool-centre-point motion. The slides go where they would put the tip on the
//! programmed point *if the rotary axes stood at some reference angles*: zero with no function on, a tilted plane's
//! own angles under a tilt, and the true angles under tool-centre-point control.

mod outlets;
mod pacing;
mod tooling;

use std::cell::OnceCell;
use std::collections::HashSet;
use std::f64::consts::TAU;
use std::sync::Arc as Shared;

use proveout_kinematics::{
    Axes, AxisName, CHORD_TOLERANCE_MM, Event, Frame, LARGEST_MM, Machine, Manner, Mover, Preference, Setup, SlideMap,
    Source, Vec3, rotation,
};

use crate::contour::{Arc, Element, Rate, SAME_POINT_MM, Style};
use crate::fault::{Blame, Fault, Outcome};
use crate::remarks::ToolRemarks;
use crate::tools::Magazine;
use crate::transform::Transform;
use crate::{Listener, Settings, SourceFile, ToolData};
pub(crate) use outlets::Outlet;
use pacing::{Headings, Piece};

const LONGEST_LINE_BYTES: usize = 100_000;
const MOST_NOTED: usize = 1_000_000;
const MOST_TURNS: f64 = 10_000.0;

/// Tool-centre-point control.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tcp {
    /// The tool swings in one plane, instead of the axes turning evenly.
    pub swings: bool,
    /// The feed is that of the axes, not of the tip.
    pub axis_feed: bool,
    /// The tool turns about the point this far above its tip.
    pub pivot_mm: f64,
    /// Programmed points mean that pivot, not the tip.
    pub programs_pivot: bool,
}

pub(crate) struct Driver<'a> {
    mover: Mover,
    settings: &'a Settings,
    listener: &'a mut dyn Listener,
    pub magazine: Magazine,
    tool: Option<ToolData>,
    tool_is_presumed: bool,
    pub job_from_working: Frame,
    reference: Axes,
    reference_map: SlideMap,
    pub tcp: Option<Tcp>,
    /// How far the program holds the tip above the programmed point.
    pub lift_mm: f64,
    /// Where slides and rotary axes move together, a degree counts as a millimetre of the length.
    pub degrees_count: bool,
    /// Millimetres per unit of the sizes in comments.
    pub remarks_unit_mm: f64,
    /// Front ends copy this into each block's style.
    pub manner: Manner,
    headings: Headings,
    /// Between the last chord and the arc that it stood for.
    last_bend_radians: f32,
    files: Vec<(Shared<SourceFile>, OnceCell<ToolRemarks>)>,
    assumed: HashSet<String>,
    /// While this is there, elements go into it and nothing moves.
    noted: Option<Vec<Element>>,
}

impl<'a> Driver<'a> {
    pub fn new(setup: Setup, settings: &'a Settings, listener: &'a mut dyn Listener) -> Self {
        let mover = Mover::new(setup);
        Self {
            reference_map: *mover.present_map(),
            mover,
            settings,
            listener,
            magazine: Magazine::new(settings.tools.clone()),
            tool: None,
            tool_is_presumed: false,
            job_from_working: Frame::IDENTITY,
            reference: Axes::default(),
            tcp: None,
            lift_mm: 0.0,
            degrees_count: true,
            remarks_unit_mm: 1.0,
            manner: Manner::default(),
            headings: Headings::default(),
            last_bend_radians: 0.0,
            files: Vec::new(),
            assumed: HashSet::new(),
            noted: None,
        }
    }

    /// Returns the file's number.
    pub fn open(&mut self, file: &Shared<SourceFile>) -> Outcome<u32> {
        self.listener.file_opened(file);
        let number = self.files.len() as u32;
        self.files.push((file.clone(), OnceCell::new()));
        // A line that long covers a whole stretch of half its length.
        let stretches = file.text.as_bytes().chunks_exact(LONGEST_LINE_BYTES / 2);
        if stretches.into_iter().any(|stretch| !stretch.contains(&b'\n'))
            && let Some((line, ..)) = file.lines().find(|(.., text)| text.len() > LONGEST_LINE_BYTES)
        {
            let message =
                format!("the line has over {LONGEST_LINE_BYTES} characters: check that this is an NC program");
            return Err(Fault::at(Source { file: number, line }, message));
        }
        Ok(number)
    }

    pub fn assume(&mut self, source: Source, message: String) {
        if !self.assumed.contains(&message) {
            self.listener.assumed(source, &message);
            self.assumed.insert(message);
        }
    }

    /// Tells where the program's coordinates now count from. It changes no move.
    pub fn show_datum(&mut self, working_from_programmed: &Transform) {
        self.listener.datum_set(&self.job_from_working.then(&working_from_programmed.frame()));
    }

    pub fn machine(&self) -> &Machine {
        self.mover.setup().machine()
    }

    pub fn axes(&self) -> &Axes {
        self.mover.axes()
    }

    pub fn tip_in_job(&self) -> Vec3 {
        self.mover.pose().tip
    }

    /// The tool's direction in the working frame, with the other axes at `axes`.
    pub fn tool_direction(&self, axes: &Axes) -> Vec3 {
        let in_job = self.machine().job_from_spindle(axes) * self.mover.setup().spindle_in_machine();
        self.job_from_working.turn.tr_mul(&in_job)
    }

    pub fn set_reference(&mut self, axes: Axes) {
        self.reference = axes;
        self.reference_map = self.mover.slide_map(&axes);
    }

    /// How far the programmed point lies beyond the tip.
    fn ahead_mm(&self) -> f64 {
        self.lift_mm - self.tcp.filter(|tcp| tcp.programs_pivot).map_or(0.0, |tcp| tcp.pivot_mm)
    }

    /// Where the control takes the tool to be, in the working frame.
    pub fn position(&self) -> Vec3 {
        let pose = if self.tcp.is_some() { *self.mover.pose() } else { self.reference_map.pose(&self.axes().main()) };
        self.job_from_working.turn.tr_mul(&(pose.tip - pose.axis * self.ahead_mm() - self.job_from_working.origin))
    }

    /// The machine's axes with the tool on a point of the working frame.
    pub fn axes_at(&self, point: &Vec3, source: Source) -> Outcome<Axes> {
        let map = if self.tcp.is_some() { self.mover.present_map() } else { &self.reference_map };
        let tip = map.pose(&self.axes().main()).tip + self.job_from_working.turn * (point - self.position());
        Ok(self.axes().with_main(&map.slides(&tip).blame(source)?))
    }

    /// Refuses an axis that the machine lacks, unless it is only sent to 0.
    pub fn require_axis(&self, name: AxisName, value: f64) -> Result<(), String> {
        if value == 0.0 || self.machine().axis(name).is_some() {
            return Ok(());
        }
        Err(format!("the machine \"{}\" has no {name} axis: name one that has, with `machine`", self.machine().name))
    }

    /// The angles that point the tool along a unit vector of the job frame.
    pub fn orient(&self, in_job: &Vec3, from: &Axes, preference: &Preference) -> Result<Axes, String> {
        let solved = self.mover.setup().orient(in_job, from, preference);
        solved
            .map_err(|why| format!("{why}: change the block, or check that \"{}\" is the machine", self.machine().name))
    }

    pub fn start_noting(&mut self) {
        self.noted = Some(Vec::new());
    }

    pub fn stop_noting(&mut self) -> Vec<Element> {
        self.noted.take().unwrap_or_default()
    }

    pub fn run(&mut self, element: &Element) -> Outcome {
        let source = element.style.source;
        if let Some(noted) = &mut self.noted {
            noted.push(*element);
            let endless = || {
                Fault::at(source, format!("the contour has over {MOST_NOTED} elements: look for a loop with no end"))
            };
            return if noted.len() > MOST_NOTED { Err(endless()) } else { Ok(()) };
        }
        if self.tool_is_presumed && element.style.rate != Rate::Rapid {
            self.tool_for_work(source)?;
        }
        let extras = element.extras.unwrap_or(*self.axes());
        match &element.arc {
            None => self.line(&element.to, &extras, &element.style, Piece::WHOLE)?,
            Some(arc) => self.arc(element, arc, &extras)?,
        }
        if element.dwell_seconds > 0.0 {
            self.listener.event(&Event::Dwell { seconds: element.dwell_seconds }).blame(source)?;
        }
        Ok(())
    }

    fn arc(&mut self, element: &Element, arc: &Arc, extras: &Axes) -> Outcome {
        let spoke = arc.spoke(&element.from);
        let (radius, end_radius) = (spoke.norm(), arc.spoke(&element.to).norm());
        let turns = arc.sweep_radians.abs() / TAU;
        if turns.is_nan() || turns > MOST_TURNS || radius * arc.sweep_radians.abs() > LARGEST_MM {
            let message = format!("the arc has over {MOST_TURNS} turns or is over a kilometre long: check its words");
            return Err(Fault::at(element.style.source, message));
        }
        let widest = (2.0 * (1.0 - CHORD_TOLERANCE_MM / radius.max(end_radius)).max(0.9).acos()).max(1e-9);
        let chords = (arc.sweep_radians.abs() / widest).ceil().max(1.0);
        let rise = (element.to - element.from).dot(&arc.normal);
        // Time goes by the arc's own length, which is a little more than that of its chords.
        let (step, mean_radius) = (arc.sweep_radians / chords, (radius + end_radius) / 2.0);
        let stretch =
            (mean_radius * step).hypot(rise / chords) / (2.0 * mean_radius * (step / 2.0).sin()).hypot(rise / chords);
        let (style, stretch) = match element.style.rate {
            Rate::Seconds(_) => (Style { rate: element.style.rate.scaled(chords), ..element.style }, 1.0),
            _ => (element.style, if stretch.is_finite() { stretch } else { 1.0 }),
        };
        let (bend, block_share) = (step.abs() as f32 / 2.0, chords.recip() as f32);
        let mut piece = Piece { stretch, block_share, bends: [bend; 2] };
        let (from_extras, turn, mut turned) = (*self.axes(), rotation(&arc.normal, step.to_degrees()), spoke);
        for chord in 1..chords as u32 {
            let share = f64::from(chord) / chords;
            turned = turn * turned;
            let point = element.from - spoke
                + turned * (1.0 + (end_radius / radius - 1.0) * share)
                + arc.normal * (rise * share);
            self.line(&point, &from_extras.towards(extras, share), &style, piece)?;
            piece.bends[0] = f32::INFINITY;
        }
        self.line(&element.to, extras, &style, piece)
    }

    fn line(&mut self, to: &Vec3, extras: &Axes, style: &Style, piece: Piece) -> Outcome {
        within_reason(&extras.with_main(to), style.source)?;
        let in_job = self.job_from_working.place(to);
        let (now, pose) = (*self.axes(), *self.mover.pose());
        let Some(tcp) = self.tcp else {
            let axis = self.reference_map.pose(&Vec3::zeros()).axis;
            let slides = self.reference_map.slides(&(in_job + axis * self.lift_mm)).blame(style.source)?;
            return self.drive_piece(&extras.with_main(&slides), style, piece);
        };
        let ahead_mm = self.lift_mm - tcp.pivot_mm;
        let pivot = match ahead_mm - self.ahead_mm() {
            0.0 => in_job,
            beyond => in_job - self.job_from_working.turn * self.tool_direction(extras) * beyond,
        };
        let travel = pivot - (pose.tip - pose.axis * ahead_mm);
        let degrees = now.rotary_travel_degrees(extras);
        let length = if tcp.axis_feed { travel.norm().hypot(degrees) } else { travel.norm() };
        let order = self.order(style, piece, length, degrees, -travel.dot(&pose.axis));
        let go = if tcp.swings && degrees > 0.0 { Mover::swing } else { Mover::carry };
        go(&mut self.mover, &pivot, ahead_mm, extras, &order, self.listener).blame(style.source)
    }

    /// A move in machine coordinates.
    pub fn drive(&mut self, to: &Axes, style: &Style) -> Outcome {
        within_reason(to, style.source)?;
        self.drive_piece(to, style, Piece::WHOLE)
    }

    fn drive_piece(&mut self, to: &Axes, style: &Style, piece: Piece) -> Outcome {
        let (now, pose) = (self.axes(), self.mover.pose());
        let (mut length, degrees) = (now.slide_travel_mm(to), now.rotary_travel_degrees(to));
        if degrees > 0.0 && style.rotary_in_mm {
            length = length.hypot(self.rotary_arc_mm(to));
        } else if degrees > 0.0 && length > SAME_POINT_MM && self.degrees_count {
            length = length.hypot(degrees);
        }
        let descent = style
            .plunge_share
            .map_or(0.0, |_| (pose.tip - self.mover.present_map().pose(&to.main()).tip).dot(&pose.axis));
        let order = self.order(style, piece, length, degrees, descent);
        self.mover.drive(to, &order, self.listener).blame(style.source)
    }

    /// The length of the rotary axes' part of a move, at the tip's present distance from each.
    fn rotary_arc_mm(&self, to: &Axes) -> f64 {
        const NUDGE_DEGREES: f64 = 1e-3;
        let (now, tip) = (self.axes(), self.mover.pose().tip);
        let squares = self.machine().rotaries().map(|axis| {
            let mut nudged = *now;
            nudged[axis.name] += NUDGE_DEGREES;
            let per_degree = (self.mover.slide_map(&nudged).pose(&now.main()).tip - tip).norm() / NUDGE_DEGREES;
            (per_degree * (to[axis.name] - now[axis.name])).powi(2)
        });
        squares.sum::<f64>().sqrt()
    }

    /// Turns the rotary axes. With `hold_mm`, the slides keep the point that far ahead of the tip still on the work.
    pub fn turn(&mut self, extras: &Axes, hold_mm: Option<f64>, style: &Style) -> Outcome {
        let to = extras.with_main(&self.axes().main());
        let Some(ahead_mm) = hold_mm else { return self.drive(&to, style) };
        within_reason(&to.with_main(&Vec3::repeat(ahead_mm)), style.source)?;
        let pose = *self.mover.pose();
        let order = self.order(style, Piece::WHOLE, 0.0, self.axes().rotary_travel_degrees(&to), 0.0);
        self.mover.carry(&(pose.tip - pose.axis * ahead_mm), ahead_mm, &to, &order, self.listener).blame(style.source)
    }

    /// Backs off along the tool; with no distance, as far as the slides go.
    pub fn retract(&mut self, distance_mm: Option<f64>, style: &Style) -> Outcome {
        let distance_mm = distance_mm.map_or_else(|| self.mover.room_to_retract_mm(), Ok).blame(style.source)?;
        let pose = self.mover.pose();
        let slides = self.mover.present_map().slides(&(pose.tip + pose.axis * distance_mm)).blame(style.source)?;
        self.drive(&self.axes().with_main(&slides), style)
    }
}

fn within_reason(to: &Axes, source: Source) -> Outcome {
    match AxisName::ALL.into_iter().find(|&name| !(..=LARGEST_MM).contains(&to[name].abs())) {
        Some(name) => Err(Fault::at(source, format!("{name} would go to {:.3e}: check the block's values", to[name]))),
        None => Ok(()),
    }
}
