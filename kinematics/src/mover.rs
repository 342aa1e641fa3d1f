//! The machine in motion: takes orders in axis or job coordinates, and emits [`Move`]s.
//!
//! Whatever turns is split by deviation: a piece is divided until, at its middle, the tip and the gauge point lie
//! within [`CHORD_TOLERANCE_MM`] of their chords.

use crate::{
    Axes, AxisName, Engagement, Event, Feed, Halt, Manner, Move, Pose, Preference, Rapids, Setup, Sink, SlideMap,
    Source, Vec3,
};

/// How far a move may stray from the true path.
pub const CHORD_TOLERANCE_MM: f64 = 0.004;
/// How far the slides may stray from a straight line within one move, so that its ends tell their travel.
const SLIDE_TOLERANCE_MM: f64 = 0.02;
/// The test at the middle only bounds the deviation of a turn this short.
const LONGEST_TURN_DEGREES: f64 = 5.0;
/// How far the tool may leave the plane in which it should swing, in radians.
const SWING_TOLERANCE: f64 = 5e-5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    Rapid,
    /// `seconds` is for the whole order.
    Feed(Feed),
}

/// What every move of one order has in common.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub source: Source,
    pub pace: Pace,
    pub spindle_rpm: Option<f64>,
    pub engagement: Engagement,
    pub manner: Manner,
    /// As in [`Move`].
    pub bend_radians: f32,
    pub block_share: f32,
}

impl Order {
    /// A whole block, with the spindle stopped.
    pub fn plain(source: Source, pace: Pace) -> Self {
        let (spindle_rpm, engagement, manner) = Default::default();
        Self { source, pace, spindle_rpm, engagement, manner, bend_radians: 0.0, block_share: 1.0 }
    }

    /// The part that starts at one share of the order, and makes up another.
    fn part(&self, start: f64, share: f64) -> Self {
        let pace = match self.pace {
            Pace::Rapid => Pace::Rapid,
            Pace::Feed(feed) => Pace::Feed(Feed { seconds: feed.seconds * share, ..feed }),
        };
        let bend_radians = if start > 0.0 { f32::INFINITY } else { self.bend_radians };
        Self { pace, bend_radians, block_share: self.block_share * share as f32, ..*self }
    }
}

#[derive(Clone, Copy)]
struct State {
    axes: Axes,
    pose: Pose,
}

pub struct Mover {
    setup: Setup,
    tool_length_mm: f64,
    now: State,
    /// For the present place of the other axes.
    map: SlideMap,
    /// Further tools that work at once, each with its place from the first one's tip.
    companions: Vec<(u32, Pose)>,
}

impl Mover {
    pub fn new(setup: Setup) -> Self {
        let axes = Axes::default();
        let map = setup.slide_map(&axes, 0.0);
        Self {
            setup,
            tool_length_mm: 0.0,
            now: State { axes, pose: map.pose(&axes.main()) },
            map,
            companions: Vec::new(),
        }
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    pub fn axes(&self) -> &Axes {
        &self.now.axes
    }

    pub fn pose(&self) -> &Pose {
        &self.now.pose
    }

    pub fn slide_map(&self, axes: &Axes) -> SlideMap {
        self.setup.slide_map(axes, self.tool_length_mm)
    }

    pub fn present_map(&self) -> &SlideMap {
        &self.map
    }

    /// Rises to the top of the range, as before a tool change.
    pub fn lift(&mut self, source: Source, sink: &mut dyn Sink) -> Result<(), Halt> {
        let name = self.setup.lifting_axis();
        let mut to = self.now.axes;
        to[name] =
            self.setup.machine().axis(name).and_then(|axis| axis.range).map_or(to[name].max(0.0), |[_, top]| top);
        self.drive(&to, &Order::plain(source, Pace::Rapid), sink)
    }

    /// Puts a tool in the spindle. The tip jumps; no axis moves, unless the generic machine swaps its spindle.
    pub fn load(&mut self, length_mm: f64, along: AxisName) -> Result<(), Halt> {
        let before = self.setup.spindle_in_machine();
        self.setup.point_spindle(along)?;
        if self.setup.is_generic() && before != self.setup.spindle_in_machine() {
            self.now.axes = self.now.axes.with_main(&Vec3::zeros());
        }
        self.tool_length_mm = length_mm;
        self.map = self.slide_map(&self.now.axes);
        self.now.pose = self.map.pose(&self.now.axes.main());
        Ok(())
    }

    /// Brings spindles of a boring head or an aggregate to work. `first` counts from the gauge point, and each of the
    /// `companions` from its tip. The tip jumps; no axis moves.
    pub fn mount(&mut self, first: Pose, companions: Vec<(u32, Pose)>) {
        (self.setup.outlet, self.companions) = (Some(first), companions);
        self.map = self.slide_map(&self.now.axes);
        self.now.pose = self.map.pose(&self.now.axes.main());
    }

    /// How far the tool can back off along its axis before a slide reaches the end of its travel.
    pub fn room_to_retract_mm(&self) -> Result<f64, Halt> {
        let here = self.now.axes.main();
        let per_mm = self.map.slides(&(self.now.pose.tip + self.now.pose.axis))? - here;
        let moving = (0..3).filter(|&i| per_mm[i].abs() > 1e-9);
        let to_limit = moving.filter_map(|i| {
            let range = self.setup.machine().axis(AxisName::MAIN[i])?.range?;
            Some((range[usize::from(per_mm[i] > 0.0)] - here[i]) / per_mm[i])
        });
        // With no limit in the way, the starting height is as far as it goes.
        let to_start = || -here.dot(&per_mm) / per_mm.norm_squared();
        Ok(to_limit.reduce(f64::min).unwrap_or_else(to_start).max(0.0))
    }

    /// Moves every axis evenly to `to`; on a dog-leg rapid, each at its own speed.
    pub fn drive(&mut self, to: &Axes, order: &Order, sink: &mut dyn Sink) -> Result<(), Halt> {
        if order.pace == Pace::Rapid && self.setup.machine().rapids == Rapids::DogLeg {
            let corners = self.dog_leg(to);
            let share = 1.0 / corners.len() as f64;
            return (0..).zip(&corners).try_for_each(|(leg, corner)| {
                self.drive_evenly(corner, &order.part(f64::from(leg) * share, share), sink)
            });
        }
        self.drive_evenly(to, order, sink)
    }

    fn drive_evenly(&mut self, to: &Axes, order: &Order, sink: &mut dyn Sink) -> Result<(), Halt> {
        if self.now.axes.same_extras(to) {
            return self.emit(State { axes: *to, pose: self.map.pose(&to.main()) }, order, sink);
        }
        let from = self.now.axes;
        let at = |mover: &Self, share: f64| {
            let axes = from.towards(to, share);
            Ok(State { axes, pose: mover.setup.pose(&axes, mover.tool_length_mm) })
        };
        self.follow(from.rotary_travel_degrees(to), &at, order, sink)
    }

    /// The positions at which one axis after another arrives.
    fn dog_leg(&self, to: &Axes) -> Vec<Axes> {
        let (from, axes) = (&self.now.axes, &self.setup.machine().axes);
        let mut arrivals: Vec<f64> = axes.iter().map(|axis| axis.seconds_at_top_speed(from, to)).collect();
        arrivals.retain(|&seconds| seconds > 1e-12);
        arrivals.sort_by(f64::total_cmp);
        let corner = |seconds: f64| {
            let mut corner = *to;
            for axis in axes {
                let needed = axis.seconds_at_top_speed(from, to);
                if needed > seconds {
                    corner[axis.name] = from.towards(to, seconds / needed)[axis.name];
                }
            }
            corner
        };
        arrivals.into_iter().map(corner).collect()
    }

    /// Tool-centre-point motion. The point `ahead_mm` beyond the tip runs straight to `pivot_in_job`, while the axes
    /// other than X, Y and Z go evenly to `extras`.
    pub fn carry(
        &mut self,
        pivot_in_job: &Vec3,
        ahead_mm: f64,
        extras: &Axes,
        order: &Order,
        sink: &mut dyn Sink,
    ) -> Result<(), Halt> {
        let State { axes: from, pose } = self.now;
        if from.same_extras(extras) {
            let to = from.with_main(&self.map.slides(&(pivot_in_job + pose.axis * ahead_mm))?);
            return self.drive_evenly(&to, order, sink);
        }
        let pivot_from = pose.tip - pose.axis * ahead_mm;
        let at = |mover: &Self, share: f64| {
            let (axes, pivot) = (from.towards(extras, share), pivot_from.lerp(pivot_in_job, share));
            let map = mover.setup.slide_map(&axes, mover.tool_length_mm + ahead_mm);
            let slides = map.slides(&pivot)?;
            let axis = map.pose(&slides).axis;
            Ok(State { axes: axes.with_main(&slides), pose: Pose { tip: pivot + axis * ahead_mm, axis } })
        };
        self.follow(from.rotary_travel_degrees(extras), &at, order, sink)
    }

    /// Like [`Self::carry`], but the tool swings in one plane instead of the axes turning evenly.
    pub fn swing(
        &mut self,
        pivot_in_job: &Vec3,
        ahead_mm: f64,
        extras: &Axes,
        order: &Order,
        sink: &mut dyn Sink,
    ) -> Result<(), Halt> {
        let pivot_from = self.now.pose.tip - self.now.pose.axis * ahead_mm;
        let mut pending = vec![(1.0, *extras)];
        let mut done = 0.0;
        while let Some(&(share, target)) = pending.last() {
            let direction = |axes: &Axes| self.setup.machine().job_from_spindle(axes) * self.setup.spindle_in_machine();
            let Some(middle) = (self.now.pose.axis + direction(&target)).try_normalize(1e-6) else {
                return Err(Halt("the tool cannot swing by 180 degrees in one plane: add a block between".into()));
            };
            let halfway = self.now.axes.towards(&target, 0.5);
            if (direction(&halfway) - middle).norm() > SWING_TOLERANCE && share - done > 1e-6 {
                let axes = self.setup.orient(&middle, &halfway, &Preference::default());
                pending.push(((done + share) / 2.0, axes.map_err(|why| Halt(format!("on the way, {why}")))?));
            } else {
                let pivot = pivot_from.lerp(pivot_in_job, share);
                self.carry(&pivot, ahead_mm, &target, &order.part(done, share - done), sink)?;
                done = share;
                pending.pop();
            }
        }
        Ok(())
    }

    fn follow(
        &mut self,
        turn_degrees: f64,
        at: &dyn Fn(&Self, f64) -> Result<State, Halt>,
        order: &Order,
        sink: &mut dyn Sink,
    ) -> Result<(), Halt> {
        let pieces = (turn_degrees / LONGEST_TURN_DEGREES).ceil().max(1.0);
        self.divide([0.0, 1.0], pieces as u32, at, order, sink)?;
        self.map = self.slide_map(&self.now.axes);
        Ok(())
    }

    fn divide(
        &mut self,
        [first, last]: [f64; 2],
        pieces: u32,
        at: &dyn Fn(&Self, f64) -> Result<State, Halt>,
        order: &Order,
        sink: &mut dyn Sink,
    ) -> Result<(), Halt> {
        let step = (last - first) / f64::from(pieces);
        for piece in 1..=pieces {
            let end = if piece == pieces { last } else { first + step * f64::from(piece) };
            let to = at(self, end)?;
            let excess = self.deviation_in_tolerances(&at(self, end - step / 2.0)?, &to);
            if excess <= 1.0 || step < 1e-9 {
                self.emit(to, &order.part(first + step * f64::from(piece - 1), step), sink)?;
            } else {
                // Deviation falls with the square of the length.
                self.divide([end - step, end], (excess * 1.1).sqrt().ceil() as u32, at, order, sink)?;
            }
        }
        Ok(())
    }

    fn deviation_in_tolerances(&self, middle: &State, to: &State) -> f64 {
        let off = |point: &dyn Fn(&State) -> Vec3| (point(middle) - (point(&self.now) + point(to)) / 2.0).norm();
        let gauge = |state: &State| state.pose.tip + state.pose.axis * self.tool_length_mm.max(50.0);
        let tool = off(&|state| state.pose.tip).max(off(&gauge));
        (tool / CHORD_TOLERANCE_MM).max(off(&|state| state.axes.main()) / SLIDE_TOLERANCE_MM)
    }

    fn emit(&mut self, to: State, order: &Order, sink: &mut dyn Sink) -> Result<(), Halt> {
        let from = self.now;
        // Less than this is rounding from the change of frames, not motion.
        if from.axes.same_extras(&to.axes) && (to.axes.main() - from.axes.main()).amax() < 1e-9 {
            return Ok(());
        }
        self.now = to;
        let motion = Move {
            source: order.source,
            feed: if let Pace::Feed(feed) = order.pace { Some(feed) } else { None },
            spindle_rpm: order.spindle_rpm,
            engagement: order.engagement,
            manner: order.manner,
            bend_radians: order.bend_radians,
            block_share: order.block_share,
            from: from.pose,
            to: to.pose,
            axes_from: from.axes,
            axes_to: to.axes,
        };
        sink.event(&Event::Move(motion))?;
        self.companions.iter().try_for_each(|&(tool, place)| {
            let [from, to] = [motion.from, motion.to].map(|pose| Pose { tip: pose.tip + place.tip, ..place });
            sink.event(&Event::Move(Move {
                from,
                to,
                manner: Manner { alongside: Some(tool), ..motion.manner },
                ..motion
            }))
        })
    }
}
