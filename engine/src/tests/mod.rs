//! One suite for both engines. A missing graphics adapter is a failure.

/// Makes a test for each engine out of each function, which takes a [`Rig`].
macro_rules! on_both_engines {
    ($($name:ident),* $(,)?) => {
        mod cpu { $(#[test] fn $name() { super::$name(&mut crate::tests::Rig::cpu()) })* }
        mod gpu { $(#[test] fn $name() { super::$name(&mut crate::tests::Rig::gpu()) })* }
    };
}

mod checks;
mod cutting;
mod devices;
mod meshes;
mod no_miss;
mod oracle;
mod reliefs;

use std::sync::Arc;

use fastrand::Rng;
use proveout_kinematics::*;

use crate::backend::Backend;
use crate::cpu::Cpu;
use crate::gpu::Gpu;
use crate::simulation::simulate_on;
use crate::{Body, *};

pub struct Rig(Box<dyn Backend>);

impl Rig {
    pub fn cpu() -> Self {
        Self(Box::new(Cpu::default()))
    }

    pub fn gpu() -> Self {
        Self(Box::new(Gpu::open(true).unwrap()))
    }

    pub fn run(&mut self, job: &Job) -> (Stock, Simulation) {
        let mut stock = job.stock();
        let simulation = simulate_on(&job.scene, &job.path, &mut stock, Some(&mut *self.0), None, &|_| Ok(())).unwrap();
        (stock, simulation)
    }

    /// Each finding's kind and line.
    pub fn findings(&mut self, job: &Job) -> Vec<(Kind, u32)> {
        self.run(job).1.findings.iter().map(|it| (it.kind, it.moment.map_or(0, |moment| moment.source.line))).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Go {
    Rapid,
    Feed,
    Stopped,
    Oriented,
}

impl Go {
    pub fn order(self, line: u32) -> Order {
        let pace = if self == Go::Rapid { Pace::Rapid } else { Pace::Feed(Feed { mm_per_min: 100.0, seconds: 1.0 }) };
        Order {
            spindle_rpm: (!matches!(self, Go::Stopped | Go::Oriented)).then_some(1000.0),
            engagement: if self == Go::Oriented { Engagement::Oriented } else { Engagement::Usual },
            ..Order::plain(Source { file: 0, line }, pace)
        }
    }
}

/// A job whose moves are given as poses, one to a line from 1.
pub struct Job {
    pub scene: Scene,
    pub path: Path,
    pub blank: Volume,
    pub resolution: f64,
    pub pose: Pose,
    pub tool: u16,
    line: u32,
}

impl Job {
    pub fn new(blank: Volume, resolution: f64, tools: &[ToolShape]) -> Self {
        let scene = Scene {
            setup: Setup::generic(&[], &Placement::default()),
            tools: tools.iter().map(|shape| Tool::new(shape).unwrap()).collect(),
            fixtures: Vec::new(),
            bodies: Vec::new(),
            clearance_mm: None,
            design: None,
            cut_only: false,
        };
        Self {
            scene,
            path: Path::new(AxisName::ALL.into()),
            blank,
            resolution,
            pose: upright([0.0, 0.0, 500.0]),
            tool: 0,
            line: 0,
        }
    }

    pub fn stock(&self) -> Stock {
        Stock::new(self.blank.clone(), self.resolution).unwrap()
    }

    pub fn place(&mut self, tip: [f64; 3]) -> &mut Self {
        self.pose.tip = tip.into();
        self
    }

    pub fn go(&mut self, how: Go, tip: [f64; 3]) -> &mut Self {
        self.turn(how, Pose { tip: tip.into(), ..self.pose })
    }

    pub fn turn(&mut self, how: Go, to: Pose) -> &mut Self {
        self.line += 1;
        let Order { source, pace, spindle_rpm, engagement, manner, bend_radians, block_share } = how.order(self.line);
        let feed = if let Pace::Feed(feed) = pace { Some(feed) } else { None };
        let (start, pieces) = (self.pose, ((to.axis - self.pose.axis).norm() / 0.02).ceil().max(1.0) as u32);
        for piece in 1..=pieces {
            let next = if piece == pieces { to } else { start.towards(&to, f64::from(piece) / f64::from(pieces)) };
            let (axes_from, axes_to) =
                (Axes::default().with_main(&self.pose.tip), Axes::default().with_main(&next.tip));
            self.path.push(
                &Move {
                    source,
                    feed,
                    spindle_rpm,
                    engagement,
                    manner,
                    bend_radians,
                    block_share,
                    from: self.pose,
                    to: next,
                    axes_from,
                    axes_to,
                },
                Some(self.tool),
            );
            self.pose = next;
        }
        self
    }
}

impl Sink for Job {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
        if let Event::Move(motion) = event {
            self.path.push(motion, Some(self.tool));
        }
        Ok(())
    }
}

pub fn upright(tip: [f64; 3]) -> Pose {
    Pose { tip: tip.into(), axis: Vec3::z() }
}

pub fn block(min: [f64; 3], max: [f64; 3]) -> Volume {
    Volume::Box(Bounds { min: min.into(), max: max.into() })
}

pub fn box_faces(min: [f64; 3], max: [f64; 3]) -> Vec<[Vec3; 3]> {
    let corner = |bits: usize| Vec3::from_fn(|axis, _| [min, max][bits >> axis & 1][axis]);
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c].map(corner), [a, c, d].map(corner)]).collect()
}

pub fn mesh(faces: impl IntoIterator<Item = [Vec3; 3]>) -> Arc<Mesh> {
    Arc::new(Mesh::new(faces).unwrap())
}

pub fn shape(cutter: Cutter, diameter: f64) -> ToolShape {
    ToolShape { cutter, diameter, flute_length: None, shank_diameter: None, stickout: 30.0, holder: Vec::new() }
}

pub fn mill(diameter: f64, corner_radius: f64) -> ToolShape {
    shape(Cutter::Mill { corner_radius, taper: 0.0 }, diameter)
}

pub fn held(shape: ToolShape, flute_length: f64, stickout: f64) -> ToolShape {
    let holder = [(24.0, 24.0, 20.0), (24.0, 40.0, 20.0)].map(|(diameter, top_diameter, length)| HolderSection {
        diameter,
        top_diameter,
        length,
    });
    ToolShape { flute_length: Some(flute_length), stickout, holder: holder.into(), ..shape }
}

pub fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + random.f64() * (high - low)
}

pub fn random_vector(random: &mut Rng, reach: f64) -> Vec3 {
    Vec3::from_fn(|_, _| between(random, -reach, reach))
}

/// Often along an axis or a diagonal, where special cases hide.
pub fn random_direction(random: &mut Rng) -> Vec3 {
    let vector = match random.u8(0..4) {
        0 => Vec3::ith(random.usize(0..3), if random.bool() { 1.0 } else { -1.0 }),
        1 => Vec3::from_fn(|_, _| f64::from(random.i8(-1..=1))),
        2 => Vec3::ith(random.usize(0..3), 1.0) + random_vector(random, 1.0) * 10_f64.powi(random.i32(-7..-1)),
        _ => random_vector(random, 1.0),
    };
    vector.try_normalize(1e-3).unwrap_or(Vec3::z())
}

/// One of every kind of cutter.
pub fn random_tool(random: &mut Rng) -> ToolShape {
    let diameter = between(random, 2.0, 10.0);
    let cutter = match random.u8(0..10) {
        0 => Cutter::Mill { corner_radius: 0.0, taper: 0.0 },
        1 => Cutter::Mill { corner_radius: diameter / 2.0, taper: 0.0 },
        2 | 3 => Cutter::Mill { corner_radius: diameter * between(random, 0.03, 0.45), taper: 0.0 },
        4 => Cutter::Mill { corner_radius: diameter / 2.0, taper: between(random, 1.0, 15.0) },
        5 => Cutter::Mill { corner_radius: 0.0, taper: -3.0 },
        6 => Cutter::Point { included_angle: 118.0, tip_diameter: 0.0 },
        7 => Cutter::Point { included_angle: 90.0, tip_diameter: if random.bool() { 0.0 } else { 1.0 } },
        8 => Cutter::Lollipop,
        _ => Cutter::Profile(vec![[1.0, 0.0], [diameter / 2.0, 2.0], [diameter / 2.0, 3.0], [0.8, 5.0], [0.8, 10.0]]),
    };
    let shank_diameter = (cutter == Cutter::Lollipop || random.bool()).then_some(diameter * 0.6);
    ToolShape {
        shank_diameter,
        ..held(shape(cutter, diameter), between(random, 10.0, 14.0), between(random, 15.0, 30.0))
    }
}

/// Every span of every ray, as its tile, ray and ends.
pub fn spans(stock: &Stock) -> impl Iterator<Item = (crate::stock::grid::TileId, [usize; 2], Vec<[f32; 2]>)> {
    (0..stock.tiles.len()).flat_map(move |number| {
        let tile = stock.tile(number);
        crate::stock::tile::rays().map(move |ray| {
            let mut spans: Vec<_> = tile.spans(ray).map(|span| [span.start, span.end]).collect();
            spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
            (stock.grid.tile_id(number), ray, spans)
        })
    })
}
