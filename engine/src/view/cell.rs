//! The surface inside one cell, from the tangent planes of the span ends on its twelve edges.
//!
//! Each crossing stands for a convex piece of air: what lies outside all the planes that the crossing itself lies
//! outside of. The cell's air is the union of the pieces. That one rule gives convex and concave creases, corners,
//! thin walls and thin slots. Lengths are in cells, from the cell's lowest corner.

use super::ends::Ends;
use crate::solid::Vec3f;
use crate::stock::Stock;
use crate::stock::grid::across;
use crate::stock::tile::BLANK_FACE;

const MOST_CROSSINGS: usize = 16;
/// Planes within 1.8 degrees and `SAME_PLANE` of each other are one.
const PARALLEL: f32 = 0.9995;
const SAME_PLANE: f32 = 0.015;
/// A crossing this near to another's plane cannot tell which way their crease bends. It must exceed `SAME_PLANE`.
const ON_CREASE: f32 = 0.02;
/// Two parallel faces this far apart have a wall between them.
const STEP: f32 = 0.05;

#[derive(Clone, Copy, Default)]
struct Crossing {
    at: Vec3f,
    made_by: u32,
    plane: u8,
}

#[derive(Clone, Copy, Default)]
struct Plane {
    normal: Vec3f,
    offset: f32,
    /// Its crossings all have the same normal.
    is_flat: bool,
}

impl Plane {
    /// Positive in the air.
    fn height(&self, point: &Vec3f) -> f32 {
        self.normal.dot(point) - self.offset
    }
}

#[derive(Clone, Default)]
pub(super) struct Cell {
    pub name: Option<[i32; 3]>,
    /// In the stock frame.
    corner: Vec3f,
    crossings: [Crossing; MOST_CROSSINGS],
    planes: [Plane; MOST_CROSSINGS],
    /// The planes of each piece of air, as bits.
    pieces: [u16; MOST_CROSSINGS],
    crossing_count: usize,
    plane_count: usize,
    piece_count: usize,
}

/// Out of the material. `hint` need only point to the right side of a face of the blank.
fn outward(stock: &Stock, made_by: u32, point: &Vec3f, hint: &Vec3f) -> Vec3f {
    if made_by & BLANK_FACE == 0 {
        let sweep = &stock.sweeps[made_by as usize];
        return -sweep.normal(&stock.solids[sweep.solid as usize].form, point);
    }
    let normal = stock.normal(made_by, point);
    normal * normal.dot(hint).signum()
}

/// The last few points, and their normals. Where a convex solid touches a tangent plane twice, it is flat in between.
#[derive(Default)]
pub(super) struct Normals([Option<(u32, Vec3f, Vec3f)>; 8]);

impl Normals {
    fn outward(&mut self, stock: &Stock, made_by: u32, point: &Vec3f, hint: &Vec3f) -> Vec3f {
        let (known, apart) = (&mut self.0[made_by as usize % 8], (0.3 * stock.grid.pitch).powi(2));
        let is_flat =
            |normal: &Vec3f, step: Vec3f| step.norm_squared() > apart && normal.dot(&step).powi(2) < 1e-8 * apart;
        match *known {
            Some((by, at, normal)) if by == made_by && normal.dot(hint) > 0.0 && is_flat(&normal, point - at) => normal,
            _ => known.insert((made_by, *point, outward(stock, made_by, point, hint))).2,
        }
    }
}

impl Cell {
    pub fn load(&mut self, stock: &Stock, ends: &Ends, name: [i32; 3], normals: &mut Normals) {
        (self.name, self.crossing_count, self.plane_count, self.piece_count) = (Some(name), 0, 0, 0);
        self.corner = Vec3f::from_fn(|axis, _| ends.to_stock(axis, name[axis]));
        let pitch = stock.grid.pitch;
        for along in 0..3 {
            let [u, v] = across(along);
            for side in 0..4 {
                let (mut through, mut at) = (name, Vec3f::zeros());
                (through[u], through[v]) = (name[u] + (side & 1), name[v] + (side >> 1));
                (at[u], at[v]) = ((side & 1) as f32, (side >> 1) as f32);
                let on_ray = ends.on(along, through);
                let first = on_ray.partition_point(|end| end.at < self.corner[along] - pitch);
                for (index, end) in on_ray.iter().enumerate().skip(first) {
                    let cell = if end.at > self.corner[along] + 2.0 * pitch { break } else { ends.cell(along, end.at) };
                    if cell == name[along] {
                        at[along] = (end.at - self.corner[along]) / pitch;
                        let hint = Vec3f::ith(along, if index % 2 == 0 { -1.0 } else { 1.0 });
                        let normal = normals.outward(stock, end.made_by, &(self.corner + at * pitch), &hint);
                        self.add(
                            at,
                            if normal.dot(&hint) > -0.02 && normal != Vec3f::zeros() { normal } else { hint },
                            end.made_by,
                        );
                    }
                }
            }
        }
        if self.plane_count == 1 {
            (self.pieces[0], self.piece_count) = (1, 1);
            return;
        }
        self.drop_strays();
        self.add_missing_wall(stock);
        for index in 0..self.crossing_count {
            let piece = self.piece_of(&self.crossings[index]);
            if !self.pieces[..self.piece_count].contains(&piece) {
                self.pieces[self.piece_count] = piece;
                self.piece_count += 1;
            }
        }
    }

    fn crossings(&self) -> &[Crossing] {
        &self.crossings[..self.crossing_count]
    }

    fn add(&mut self, at: Vec3f, normal: Vec3f, made_by: u32) {
        if self.crossing_count == MOST_CROSSINGS {
            return;
        }
        let same = |plane: &Plane| plane.normal.dot(&normal) > PARALLEL && plane.height(&at).abs() < SAME_PLANE;
        let plane = self.planes[..self.plane_count].iter().position(same).unwrap_or_else(|| {
            self.planes[self.plane_count] = Plane { normal, offset: normal.dot(&at), is_flat: true };
            self.plane_count += 1;
            self.plane_count - 1
        });
        self.planes[plane].is_flat &= (self.planes[plane].normal - normal).norm_squared() < 1e-7;
        self.crossings[self.crossing_count] = Crossing { at, made_by, plane: plane as u8 };
        self.crossing_count += 1;
    }

    /// A crossing alone on its plane, and on another's too, tells nothing of the inside of the cell. It is often one
    /// where two solids of a tool join, whose normal may be that of the hidden end of either.
    fn drop_strays(&mut self) {
        for index in (0..self.crossing_count).rev() {
            let Crossing { at, plane, .. } = self.crossings[index];
            let normal = self.planes[usize::from(plane)].normal;
            let lies_on = |other: &Plane| other.normal.dot(&normal).abs() < 0.8 && other.height(&at).abs() < STEP;
            if self.planes[..self.plane_count].iter().any(lies_on)
                && self.crossings().iter().filter(|it| it.plane == plane).count() == 1
            {
                self.crossings.copy_within(index + 1..self.crossing_count, index);
                self.planes.copy_within(usize::from(plane) + 1..self.plane_count, plane.into());
                (self.crossing_count, self.plane_count) = (self.crossing_count - 1, self.plane_count - 1);
                self.crossings.iter_mut().for_each(|it| it.plane -= u8::from(it.plane > plane));
            }
        }
    }

    /// No ray crosses the wall of a step that is lower than the pitch. The sweep that made its floor tells where it is.
    fn add_missing_wall(&mut self, stock: &Stock) {
        if self.plane_count > 3 {
            return;
        }
        let mut planes = (0..self.plane_count as u8).flat_map(|a| (0..a).map(move |b| [a, b]));
        let plane = |index: u8| self.planes[usize::from(index)];
        let Some([a, b]) = planes.find(|&[a, b]| plane(a).normal.dot(&plane(b).normal) > PARALLEL) else { return };
        // A third face may be the blank's side, but one that was cut is the wall itself.
        if self.crossings().iter().any(|it| it.plane != a && it.plane != b && it.made_by & BLANK_FACE == 0) {
            return;
        }
        let (lower, upper) = if plane(a).offset < plane(b).offset { (a, b) } else { (b, a) };
        let (floor, given) = (plane(lower), self.crossings);
        let given = &given[..self.crossing_count];
        let mut pairs = given.iter().flat_map(|low| given.iter().map(move |high| (low, high)));
        let is_step = |(low, high): &(&Crossing, &Crossing)| {
            let rise = floor.height(&high.at);
            let is_neighbour = (high.at - low.at).norm_squared() - rise * rise < 1.5;
            low.plane == lower && high.plane == upper && low.made_by & BLANK_FACE == 0 && rise > STEP && is_neighbour
        };
        let Some((low, high)) = pairs.find(is_step) else { return };
        let (sweep, lift) = (&stock.sweeps[low.made_by as usize], floor.normal * floor.height(&high.at) / 2.0);
        let (corner, mut sides) = (self.corner, [low.at + lift, high.at - lift]);
        let in_stock = |point: &Vec3f| corner + point * stock.grid.pitch;
        for _ in 0..7 {
            let middle = (sides[0] + sides[1]) / 2.0;
            sides[usize::from(!sweep.covers(&stock.solids[sweep.solid as usize].form, &in_stock(&middle)))] = middle;
        }
        let normal = outward(stock, low.made_by, &in_stock(&sides[1]), &floor.normal);
        if normal.dot(&(low.at - high.at)) > 0.0 {
            self.add(sides[1], normal, low.made_by);
        }
    }

    fn piece_of(&self, crossing: &Crossing) -> u16 {
        let own = &self.planes[usize::from(crossing.plane)];
        let bounds_it = |&plane: &usize| match self.planes[plane].height(&crossing.at) {
            height if height.abs() > ON_CREASE => height > 0.0,
            _ => self.crossings().iter().any(|it| usize::from(it.plane) == plane && own.height(&it.at) > 0.0),
        };
        (0..self.plane_count).filter(bounds_it).fold(1 << crossing.plane, |piece, plane| piece | 1 << plane)
    }

    /// How far a ray runs in air, up to `length`, and the plane that stops it. That is `None` if it starts in material.
    pub fn enter(&self, from: &Vec3f, direction: &Vec3f, length: f32) -> Option<(f32, Option<usize>)> {
        let mut airs = [(0.0_f32, 0.0_f32, 0); MOST_CROSSINGS];
        for (air, &piece) in airs.iter_mut().zip(&self.pieces[..self.piece_count]) {
            *air = (f32::NEG_INFINITY, f32::INFINITY, 0);
            for index in (0..self.plane_count).filter(|index| piece >> index & 1 == 1) {
                let (height, rate) = (self.planes[index].height(from), self.planes[index].normal.dot(direction));
                if rate >= 0.0 {
                    air.0 = air.0.max(-height / rate.max(1e-20));
                } else if -height / rate < air.1 {
                    (air.1, air.2) = (-height / rate, index);
                }
            }
        }
        let (mut reached, mut stopped_by) = (0.0, None);
        while let Some(air) = airs[..self.piece_count].iter().find(|air| air.0 <= reached && air.1 > reached) {
            (reached, stopped_by) = (air.1, Some(air.2));
        }
        (self.piece_count > 0 && (reached < length || stopped_by.is_none())).then_some((reached, stopped_by))
    }

    /// The plane that a point lies nearest to, of those that face a ray if any does.
    pub fn nearest_plane(&self, point: &Vec3f, direction: &Vec3f) -> usize {
        let cost = |index: &usize| {
            let plane = &self.planes[*index];
            plane.height(point).abs() + if plane.normal.dot(direction) < 0.0 { 0.0 } else { 4.0 }
        };
        (0..self.plane_count).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
    }

    /// The exact normal at a point of one of its planes, and what made it.
    pub fn surface(&self, stock: &Stock, index: usize, point: &Vec3f) -> (Vec3f, u32) {
        let (plane, gap) = (&self.planes[index], |crossing: &Crossing| (crossing.at - point).norm_squared());
        let own = self.crossings().iter().filter(|it| usize::from(it.plane) == index);
        let made_by = own.clone().min_by(|a, b| gap(a).total_cmp(&gap(b))).map_or(BLANK_FACE, |it| it.made_by);
        if plane.is_flat && own.count() > 2 {
            return (plane.normal, made_by);
        }
        let exact = outward(stock, made_by, &(self.corner + point * stock.grid.pitch), &plane.normal);
        (if exact.dot(&plane.normal) > 0.95 { exact } else { plane.normal }, made_by)
    }
}
