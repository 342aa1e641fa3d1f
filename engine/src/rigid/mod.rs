//! Checks among what is never cut: tools, fixtures and the machine's bodies.
//!
//! Bodies that are built to touch are not paired: those on one link, neighbours in the chain, and those that
//! already meet with every axis at 0.

mod geometry;
mod pair;
mod stretches;

use proveout_kinematics::{Frame, Vec3};
use rayon::prelude::*;

use crate::contacts::Contact;
use crate::finding::Who;
use crate::path::Path;
use crate::scene::{Carrier, Mount, Scene};
use crate::solid::{CONTACT_MM, Form, LEVEL_MM, Role, Solid};
use crate::stock::Volume;
use crate::tool::Part;
use geometry::{Convex, Shape};
pub(crate) use geometry::{Index, Skin};
use pair::{Member, Pair};
use stretches::Stretch;

/// The steps in which a body comes to the blank, each with its turn in radians and its sag.
pub(crate) struct Approach {
    pub mount: Mount,
    pub form: Form,
    pub steps: Vec<(usize, f64, f64)>,
}

/// The meshes of the fixtures, the bodies and the blank, made ready for distance queries.
pub(crate) struct Skins(Vec<Option<Skin>>);

impl Skins {
    pub fn new(scene: &Scene, blank: &Volume) -> Self {
        let bodies = scene.bodies.iter().map(|body| &body.volume);
        let blank = Some(blank).filter(|_| bodies.clone().any(|volume| matches!(volume, Volume::Mesh(_))));
        let volumes: Vec<&Volume> = scene.fixtures.iter().chain(bodies).chain(blank).collect();
        let skin =
            |volume: &&Volume| if let Volume::Mesh(mesh) = volume { Some(Skin::new(mesh.clone())) } else { None };
        Self(volumes.par_iter().map(skin).collect())
    }
}

pub(crate) struct Rigid<'a> {
    scene: &'a Scene,
    path: &'a Path,
    /// `None` if there is nothing to check.
    whole: Option<Stretch>,
    fixtures: Vec<Member<'a>>,
    bodies: Vec<Member<'a>>,
    /// The blank, and a convex form that holds it.
    blank: [Member<'a>; 2],
    pairs: Vec<Pair<'a>>,
}

fn convex_member(mount: Mount, solid: Solid) -> Member<'static> {
    let (half_height, radius) = solid.cover(0).unwrap_or(solid.form).reach();
    let shape = Shape::Convex(Convex::Form(solid.form));
    Member {
        mount,
        solid,
        shape,
        centre: Vec3::zeros(),
        radius: f64::from(half_height.hypot(radius)) + 2.0 * CONTACT_MM,
    }
}

impl<'a> Rigid<'a> {
    pub fn new(scene: &'a Scene, path: &'a Path, blank: &Volume, Skins(skins): &'a Skins) -> Self {
        let member = |who: Who, carrier: Carrier, volume: &Volume, skin: usize| {
            let (form, carrier_from_own) = volume.convex();
            let boxed = convex_member(Mount { who, carrier, carrier_from_own }, scene.body_probe(who, form, 0));
            let Some(Some(skin)) = skins.get(skin) else { return boxed };
            let mount = Mount { carrier_from_own: Frame::IDENTITY, ..boxed.mount };
            Member { mount, shape: Shape::Skin(skin), centre: carrier_from_own.origin, ..boxed }
        };
        let (fixtures, bodies) = (scene.fixtures.iter().enumerate(), scene.bodies.iter().enumerate());
        let first_body = scene.fixtures.len();
        let mut rigid = Self {
            scene,
            path,
            whole: (!path.is_empty() && !skins.is_empty() && !scene.cut_only)
                .then(|| Stretch::new(path, 0..path.len())),
            fixtures: fixtures
                .map(|(index, volume)| member(Who::Fixture(index), Carrier::Job, volume, index))
                .collect(),
            bodies: bodies
                .map(|(it, body)| member(Who::Body(it), Carrier::Link(body.link), &body.volume, first_body + it))
                .collect(),
            blank: [first_body + scene.bodies.len(), usize::MAX]
                .map(|skin| member(Who::Stock, Carrier::Job, blank, skin)),
            pairs: Vec::new(),
        };
        rigid.pairs = rigid.all_pairs();
        rigid
    }

    /// `None` for two that never move against each other. What can shrink comes first.
    fn pair(&self, moving: Member<'a>, other: Member<'a>) -> Option<Pair<'a>> {
        let (setup, path) = (&self.scene.setup, self.path);
        let (moving, other) = match (moving.shape, other.shape) {
            (Shape::Skin(_), Shape::Convex(_)) => {
                (Member { solid: self.scene.body_probe(moving.mount.who, other.solid.form, 0), ..other }, moving)
            }
            _ => (moving, other),
        };
        (moving.mount.link(setup) != other.mount.link(setup)).then_some(Pair { setup, path, moving, other })
    }

    fn all_pairs(&self) -> Vec<Pair<'a>> {
        let (scene, mut pairs) = (self.scene, Vec::new());
        for (number, tool) in (0..).zip(&scene.tools) {
            for (index, section) in tool.sections.iter().enumerate() {
                let solid = tool.contact_probe(index, 0, scene.start_mm(Who::Tool(section.part)));
                let member = convex_member(Mount::on_tool(number, section.part, section.height), solid);
                pairs.extend(self.fixtures.iter().chain(&self.bodies).filter_map(|other| self.pair(member, *other)));
            }
        }
        for (index, body) in self.bodies.iter().enumerate() {
            // The engine tests boxes and cylinders against the stock as it is cut.
            let blank = Some(&self.blank[0]).filter(|_| matches!(body.shape, Shape::Skin(_)));
            pairs.extend(self.fixtures.iter().chain(blank).filter_map(|other| self.pair(*body, *other)));
            let others = (index + 1..self.bodies.len())
                .filter(|&it| scene.bodies[it].link.abs_diff(scene.bodies[index].link) > 1);
            for mut pair in others.filter_map(|other| self.pair(*body, self.bodies[other])) {
                // Two that are always near each other are no near miss.
                if let (true, Role::Contact { start_mm, .. }) = (pair.meets_at_rest(0), &mut pair.moving.solid.role) {
                    *start_mm = CONTACT_MM as f32;
                }
                pairs.extend(Some(pair).filter(|pair| !pair.meets_at_rest(0)));
            }
        }
        pairs
    }

    fn scan(&self, pair: &Pair, mut level: u32, mut visit: impl FnMut(usize, &mut u32)) -> u32 {
        self.whole.iter().for_each(|whole| pair.scan(whole, &mut level, &mut visit));
        level
    }

    pub fn contacts(&self) -> Vec<Contact> {
        let of_pair = |(index, pair): (usize, &Pair)| {
            let Role::Contact { start_mm, .. } = pair.moving.solid.role else { return Vec::new() };
            let mut between = [pair.moving.mount.who, pair.other.mount.who];
            between.sort();
            let colliding = ((CONTACT_MM as f32 - start_mm) / LEVEL_MM).round() as u32;
            let mut contacts: Vec<Contact> = Vec::new();
            self.scan(pair, 0, |step, _| {
                // Within one collision only a new record needs measuring.
                let before = contacts.last().filter(|last| last.step + 1 == step && last.level >= colliding);
                let level = match before.map(|last| last.level) {
                    Some(record) if pair.meets(step, colliding) => pair.deepest(step, record + 1).or(Some(record)),
                    _ => pair.deepest(step, 0),
                };
                contacts.extend(level.map(|level| Contact::rigid(between, step, start_mm, level, index)));
            });
            contacts
        };
        self.pairs.par_iter().enumerate().flat_map_iter(of_pair).collect()
    }

    /// The share of its step at which a contact starts, and its place.
    pub fn locate(&self, pair: usize, step: usize, level: u32) -> (f64, Vec3) {
        self.pairs[pair].locate(step, level)
    }

    pub fn approaches(&self) -> Vec<Approach> {
        let convex = self.bodies.par_iter().filter(|body| matches!(body.shape, Shape::Convex(_)));
        let approach = |pair: Pair| {
            let mut steps = Vec::new();
            self.scan(&pair, 0, |step, _| {
                if pair.meets(step, 0) {
                    let bend = pair.bend(step);
                    steps.push((step, bend.turn_radians, bend.sag_mm));
                }
            });
            Approach { mount: pair.moving.mount, form: pair.moving.solid.form, steps }
        };
        convex.filter_map(|body| self.pair(*body, self.blank[1])).map(approach).collect()
    }

    /// The lowest level, from `level` on, at which a tool's holder clears the fixtures and what carries them.
    pub fn clearing_level(&self, tool: u16, reach_mm: f64, level: u32) -> u32 {
        let on_table = self.bodies.iter().filter(|body| body.mount.carrier == Carrier::Link(0));
        let gauges = self.scene.tools[usize::from(tool)].holder_gauges(0, reach_mm).into_iter();
        let gauges = gauges.map(|solid| convex_member(Mount::on_tool(tool, Part::Holder, 0.0), solid));
        let pairs = gauges
            .flat_map(|gauge| self.fixtures.iter().chain(on_table.clone()).filter_map(move |it| self.pair(gauge, *it)));
        pairs.fold(level, |level, pair| {
            self.scan(&pair, level, |step, level| {
                *level = pair.deepest(step, *level).map_or(*level, |deepest| deepest + 1)
            })
        })
    }
}
