
// Where one ray meets one swept solid. The methods are described with their twins in `engine/src/cpu/`.
// All is in ray coordinates, from the start of the sweep. An interval is empty where x is above y.

// A pipeline leaves out the forms that its pass lacks: they cost registers, and software adapters run every branch.
override HAS_SPHERE = true;
override HAS_UPRIGHT = true;
override HAS_FRUSTUM = true;
override HAS_TORUS = true;
override HAS_BLOCK = true;
override HAS_FLANK = true;

const FAR = 1e30;
const ENDLESS = 1e6;
const NOTHING = vec2f(FAR, -FAR);
const EVERYTHING = vec2f(-FAR, FAR);

struct Placed {
    form: u32,
    ray: vec2f,
    travel: vec3f,
    axis: vec3f,
    side: vec3f,
}

fn unit_sign(value: f32) -> f32 {
    return select(1.0, -1.0, value < 0.0);
}

fn nonzero(value: f32) -> f32 {
    return select(value, 1e-9 * unit_sign(value), abs(value) < 1e-9);
}

fn spanning(ends: vec2f) -> vec2f {
    return vec2f(min(ends.x, ends.y), max(ends.x, ends.y));
}

fn within(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(max(a.x, b.x), min(a.y, b.y));
}

fn hull(a: vec2f, b: vec2f) -> vec2f {
    return select(a, vec2f(min(a.x, b.x), max(a.y, b.y)), b.x <= b.y);
}

// Where `value + x * pace` lies between two limits.
fn between(value: f32, pace: f32, limits: vec2f) -> vec2f {
    return spanning((limits - value) / nonzero(pace));
}

struct Track {
    run: f32,
    ahead: f32,
    room: f32,
    hit: bool,
}

fn track_of(placed: Placed, radius: f32) -> Track {
    let run = length(placed.travel.xy);
    let heading = select(vec2f(1.0, 0.0), placed.travel.xy / max(run, 1e-9), run > 1e-9);
    let ahead = dot(placed.ray, heading);
    let aside = placed.ray.y * heading.x - placed.ray.x * heading.y;
    let room = radius * radius - aside * aside;
    let beyond = ahead - clamp(ahead, 0.0, run);
    return Track(run, ahead, room, beyond * beyond < room);
}

fn sphere(placed: Placed, radius: f32) -> vec2f {
    let track = track_of(placed, radius);
    let lead = sqrt(max(track.room, 0.0)) * placed.travel.z / max(length(placed.travel), 1e-9);
    let shares = saturate((track.ahead + vec2f(-lead, lead)) / max(track.run, 1e-9));
    let off = track.ahead - shares * track.run;
    let ends = shares * placed.travel.z + vec2f(-1.0, 1.0) * sqrt(max(track.room - off * off, vec2f()));
    return select(NOTHING, ends, track.hit);
}

fn cylinder_along(placed: Placed, heights: vec2f, radius: f32) -> vec2f {
    let track = track_of(placed, radius);
    let half = sqrt(max(track.room, 0.0));
    let rise = spanning(saturate((track.ahead + vec2f(-half, half)) / max(track.run, 1e-9)) * placed.travel.z);
    return select(NOTHING, rise + spanning(heights * unit_sign(placed.axis.z)), track.hit);
}

fn cylinder_across(placed: Placed, heights: vec2f, radius: f32) -> vec2f {
    let axis = placed.axis.xy;
    let travel = placed.travel;
    let aside = placed.ray.y * axis.x - placed.ray.x * axis.y;
    let sideways = nonzero(travel.y * axis.x - travel.x * axis.y);
    let times = within(between(dot(placed.ray, axis), -dot(travel.xy, axis), heights), vec2f(0.0, 1.0));
    let lead = radius * travel.z * unit_sign(sideways) / length(vec2f(sideways, travel.z));
    let shares = min(max((aside + vec3f(-lead, lead, 0.0)) / sideways, times.xxx), times.yyy);
    let off = aside - shares * sideways;
    let room = radius * radius - off * off;
    let ends = shares.xy * travel.z + vec2f(-1.0, 1.0) * sqrt(max(room.xy, vec2f()));
    return select(NOTHING, ends, times.x <= times.y && room.z > 0.0);
}

fn slab(placed: Placed, normal: vec3f, edges: mat3x3f, half: vec3f) -> vec2f {
    let reach = dot(abs(normal * edges), half);
    let moved = dot(normal, placed.travel);
    return between(dot(placed.ray, normal.xy), normal.z, vec2f(min(moved, 0.0) - reach, max(moved, 0.0) + reach));
}

// The faces square to one edge, and the planes that this edge traces.
fn slabs(placed: Placed, edge: vec3f, edges: mat3x3f, half: vec3f) -> vec2f {
    let traced = cross(edge, placed.travel);
    let normal = select(edge, traced / max(length(traced), 1e-6), length(traced) > 1e-6);
    return within(slab(placed, edge, edges, half), slab(placed, normal, edges, half));
}

fn swept_block(placed: Placed, half: vec3f) -> vec2f {
    let edges = mat3x3f(placed.side, cross(placed.axis, placed.side), placed.axis);
    let first_two = within(slabs(placed, edges[0], edges, half), slabs(placed, edges[1], edges, half));
    return within(first_two, slabs(placed, edges[2], edges, half));
}

// The ray and the travel in the solid's own frame, whose z is its axis.
struct SolidFrame {
    origin: vec3f,
    ray: vec3f,
    heading: vec3f,
    distance: f32,
    // Square to both the ray and the travel.
    aside: vec3f,
}

fn solid_frame(placed: Placed) -> SolidFrame {
    let axis = placed.axis;
    let first = normalize(cross(axis, select(vec3f(0.0, 1.0, 0.0), vec3f(1.0, 0.0, 0.0), abs(axis.x) < 0.7)));
    let axes = mat3x3f(first, cross(axis, first), axis);
    let travel = placed.travel;
    let aside = vec3f(-travel.y, travel.x, 0.0) / max(length(travel.xy), 1e-20);
    let heading = travel / max(length(travel), 1e-20);
    return SolidFrame(vec3f(placed.ray, 0.0) * axes, vec3f(0.0, 0.0, 1.0) * axes, heading * axes, length(travel), aside * axes);
}

struct Cone {
    heights: vec2f,
    waist: f32,
    slope: f32,
    reach: f32,
}

fn in_cone(cone: Cone, point: vec3f, pace: vec3f) -> vec2f {
    let radius = cone.waist + cone.slope * point.z;
    let flare = cone.slope * pace.z;
    let outside = dot(point.xy, point.xy) - radius * radius;
    let drift = dot(pace.xy, pace.xy);
    if drift + flare * flare < 1e-14 {
        return select(NOTHING, EVERYTHING, outside < 0.0);
    }
    let difference = drift - flare * flare;
    let curvature = select(difference, 1e-20, difference == 0.0);
    let half_slope = dot(point.xy, pace.xy) - radius * flare;
    let ab = point.xy * flare - radius * pace.xy;
    let c = point.x * pace.y - point.y * pace.x;
    let discriminant = dot(ab, ab) - c * c;
    let root = -(half_slope + (sqrt(max(discriminant, 0.0)) + 1e-20) * unit_sign(half_slope));
    let roots = spanning(vec2f(root / curvature, outside / root));
    if curvature > 0.0 {
        return select(NOTHING, roots, discriminant > 0.0);
    }
    return select(vec2f(-FAR, roots.x), vec2f(roots.y, FAR), flare > 0.0);
}

fn in_solid(cone: Cone, point: vec3f, pace: vec3f) -> vec2f {
    return within(in_cone(cone, point, pace), between(point.z, pace.z, cone.heights));
}

fn on_line(cone: Cone, frame: SolidFrame, normal: vec3f, level: f32, is_rim: bool) -> vec2f {
    let gradient = vec2f(dot(normal, frame.ray), -dot(normal, frame.heading));
    let norm = max(length(gradient), 1e-6);
    let across = gradient / norm;
    let offset = (level - dot(frame.origin, normal)) / norm;
    let point = frame.origin + (frame.ray * across.x - frame.heading * across.y) * offset;
    var pace = -(frame.ray * across.y + frame.heading * across.x);
    var chord = between(offset * across.y, across.x, vec2f(0.0, frame.distance));
    if is_rim {
        pace.z = 0.0;
    } else {
        chord = within(chord, between(point.z, pace.z, cone.heights));
    }
    chord = within(chord, in_cone(cone, point, pace));
    let exists = norm > 1e-6 && frame.distance > 1e-6 && abs(offset) < cone.reach && chord.x <= chord.y;
    return select(NOTHING, spanning(offset * across.x - chord * across.y), exists);
}

fn frustum(placed: Placed, heights: vec2f, radii: vec2f) -> vec2f {
    let frame = solid_frame(placed);
    let slope = (radii.y - radii.x) / (heights.y - heights.x);
    let reach = 2.0 * frame.distance + max(abs(heights.x), abs(heights.y)) + max(radii.x, radii.y);
    let cone = Cone(heights, radii.x - slope * heights.x, slope, reach);
    let heading = frame.heading;
    var interval = hull(NOTHING, in_solid(cone, frame.origin, frame.ray));
    interval = hull(interval, in_solid(cone, frame.origin - heading * frame.distance, frame.ray));
    interval = hull(interval, select(NOTHING, on_line(cone, frame, vec3f(0.0, 0.0, 1.0), heights.x, true), radii.x > 0.0));
    interval = hull(interval, select(NOTHING, on_line(cone, frame, vec3f(0.0, 0.0, 1.0), heights.y, true), radii.y > 0.0));
    let grazing = vec3f(heading.xy, -slope * slope * heading.z);
    return hull(interval, on_line(cone, frame, grazing, slope * cone.waist * heading.z, false));
}

struct Torus {
    ring: f32,
    corner: f32,
    tolerance: f32,
}

fn furthest(torus: Torus, normal: vec3f) -> vec3f {
    return vec3f(normal.xy * torus.ring / max(length(normal.xy), 1e-12), 0.0) + normal * torus.corner;
}

// The upper point of the outline at `aside`, in the view's coordinates.
fn outline(torus: Torus, view: mat3x3f, aside: f32) -> vec3f {
    var right = furthest(torus, view[0]) * view;
    var left = -right;
    for (var count = 0; count < 14; count++) {
        let chord = right.xy - left.xy;
        let outward = vec2f(-chord.y, chord.x) / max(length(chord), 1e-20);
        let point = furthest(torus, view[0] * outward.x + view[1] * outward.y) * view;
        if dot(point.xy - left.xy, outward) <= torus.tolerance {
            break;
        }
        if point.x < aside {
            left = point;
        } else {
            right = point;
        }
    }
    return left + (right - left) * ((aside - left.x) / max(right.x - left.x, 1e-20));
}

// Where the ray leaves the solid standing still, or -FAR.
fn standing(torus: Torus, origin: vec3f, ray: vec3f) -> f32 {
    var at = torus.ring + torus.corner - dot(origin, ray);
    for (var count = 0; count < 24; count++) {
        let point = origin + ray * at;
        let spoke = max(length(point.xy), 1e-12);
        let away = vec3f(point.xy * max(spoke - torus.ring, 0.0) / spoke, point.z);
        let gap = length(away) - torus.corner;
        if gap < torus.tolerance {
            return at;
        }
        if dot(away, ray) <= length(away) * 1e-5 {
            break;
        }
        at -= gap * length(away) / dot(away, ray);
    }
    return -FAR;
}

// The end of the interval that lies `sense` along the ray.
fn torus_end(torus: Torus, frame: SolidFrame, has_view: bool, sense: f32) -> f32 {
    var travelled = select(0.0, frame.distance, dot(frame.ray, frame.heading) * sense > 0.0);
    if has_view {
        let view = mat3x3f(frame.aside, cross(frame.heading, frame.aside), frame.heading);
        let origin = frame.origin * view;
        if abs(origin.x) >= dot(furthest(torus, frame.aside), frame.aside) {
            return -FAR * sense;
        }
        let point = outline(torus, view, origin.x * sense) * sense;
        let at = (point.y - origin.y) / max(dot(frame.ray, view[1]), 1e-9);
        travelled = origin.z + at * dot(frame.ray, frame.heading) - point.z;
        if travelled >= 0.0 && travelled <= frame.distance {
            return at;
        }
    }
    return sense * standing(torus, frame.origin - frame.heading * clamp(travelled, 0.0, frame.distance), frame.ray * sense);
}

fn swept_torus(placed: Placed, ring: f32, corner: f32) -> vec2f {
    let torus = Torus(ring, corner, 1e-6 * (ring + corner + 4.0));
    let frame = solid_frame(placed);
    let has_view = length(placed.travel.xy) > 1e-6;
    return vec2f(torus_end(torus, frame, has_view, -1.0), torus_end(torus, frame, has_view, 1.0));
}

fn upright(placed: Placed, heights: vec2f, radius: f32) -> vec2f {
    if abs(placed.axis.z) > 0.5 {
        return cylinder_along(placed, heights, radius);
    }
    return cylinder_across(placed, heights, radius);
}

// A rounded end, and the flank of this radius that makes it a column.
fn with_flank(end: vec2f, placed: Placed, radius: f32) -> vec2f {
    if HAS_FLANK && radius > 0.0 {
        return hull(hull(NOTHING, end), upright(placed, vec2f(0.0, ENDLESS), radius));
    }
    return end;
}

fn interval_of(placed: Placed, size: vec4f) -> vec2f {
    if HAS_SPHERE && placed.form == SPHERE {
        return with_flank(sphere(placed, size.x), placed, size.z);
    }
    if HAS_UPRIGHT && placed.form == UPRIGHT {
        return upright(placed, size.xy, size.z);
    }
    if HAS_FRUSTUM && placed.form == FRUSTUM {
        return frustum(placed, size.xy, size.zw);
    }
    if HAS_TORUS && placed.form == TORUS {
        return with_flank(swept_torus(placed, size.x, size.y), placed, size.z);
    }
    if HAS_BLOCK && placed.form == BLOCK {
        return swept_block(placed, size.xyz);
    }
    return NOTHING;
}
