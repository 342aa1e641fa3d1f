
// One thread owns one ray, so spans need no locks. A ray that runs out of room stops before the sweep that needs it;
// the host makes room and runs the pass again, which is safe because cutting twice removes nothing more.

override HAS_PROBES = true;
override HAS_CUTS = true;

const SLOTS_PER_LAYER = TILE * TILE;

// Its spans fill the slots before `free_slot`, in no order, so it never reads the room that other rays need.
struct Ray {
    first_slot: u32,
    free_slot: u32,
    end_slot: u32,
    position: vec2f,
    along: u32,
}

// The longest stretch of material in an interval.
fn material_in(ray: Ray, interval: vec2f) -> vec2f {
    var longest = vec2f();
    for (var slot = ray.first_slot; slot < ray.free_slot; slot += SLOTS_PER_LAYER) {
        let common_part = within(vec2f(page[slot].start, page[slot].end), interval);
        longest = select(longest, common_part, common_part.y - common_part.x > longest.y - longest.x);
    }
    return longest;
}

const NO_SLOT = 0xffffffffu;

// What an interval does to a ray's spans.
struct Overlap {
    meets: bool,
    swallows: bool,
    // The slots of those that reach out of it below and above. One that does both is split.
    lower: u32,
    upper: u32,
}

fn overlap(ray: Ray, interval: vec2f, sliver: f32) -> Overlap {
    var found = Overlap(false, false, NO_SLOT, NO_SLOT);
    for (var slot = ray.first_slot; slot < ray.free_slot; slot += SLOTS_PER_LAYER) {
        let span = vec2f(page[slot].start, page[slot].end);
        let common_part = within(span, interval);
        let meets = common_part.y - common_part.x > sliver;
        let lower = meets & (interval.x - span.x > sliver);
        let upper = meets & (span.y - interval.y > sliver);
        found = Overlap(found.meets | meets, found.swallows | (meets & !lower & !upper), select(found.lower, slot, lower), select(found.upper, slot, upper));
    }
    return found;
}

// `made_by` has the sweeps that made the interval's two ends.
// Returns false, with nothing changed, if a span must be split and no slot is free.
fn subtract(ray: ptr<function, Ray>, interval: vec2f, found: Overlap, made_by: vec2u, sliver: f32) -> bool {
    var upper = found.upper;
    let splits = upper != NO_SLOT && upper == found.lower;
    if splits && ray.free_slot == ray.end_slot {
        return false;
    }
    if splits {
        upper = ray.free_slot;
        ray.free_slot += SLOTS_PER_LAYER;
        page[upper].end = page[found.lower].end;
        page[upper].end_by = page[found.lower].end_by;
    }
    if upper != NO_SLOT {
        page[upper].start = interval.y;
        page[upper].start_by = made_by.y;
    }
    if found.lower != NO_SLOT {
        page[found.lower].end = interval.x;
        page[found.lower].end_by = made_by.x;
    }
    for (var after = select(ray.first_slot, ray.free_slot, found.swallows); after > ray.first_slot; after -= SLOTS_PER_LAYER) {
        let slot = after - SLOTS_PER_LAYER;
        let common_part = within(vec2f(page[slot].start, page[slot].end), interval);
        if common_part.y - common_part.x > sliver {
            ray.free_slot -= SLOTS_PER_LAYER;
            page[slot] = page[ray.free_slot];
            page[ray.free_slot].end = -FAR;
        }
    }
    return true;
}

const GONE = vec4f(FAR);

// The probe's size at a level, or GONE. The twin of `Solid::at_level`.
fn at_level(sweep: Sweep, level: u32) -> vec4f {
    let size = sweep.size;
    let form = sweep.form;
    let lift = f32(level) * settings.level_step;
    if sweep.role == GAUGE {
        let top = min(size.y + lift, sweep.top);
        let radius = size.z + (size.w - size.z) * (top - size.x - lift) / (size.y - size.x);
        return select(GONE, vec4f(size.x + lift, top, size.z, radius), size.x + lift < top);
    }
    let by = sweep.start + lift;
    if form == SPHERE {
        return select(GONE, vec4f(size.x - by, 0.0, 0.0, 0.0), size.x > by);
    }
    if form == BLOCK {
        return select(GONE, size - by, min(size.x, min(size.y, size.z)) > by);
    }
    if form == TORUS {
        return select(GONE, vec4f(size.x, size.y - by, 0.0, 0.0), size.y > by);
    }
    let slope = (size.w - size.z) / (size.y - size.x);
    let base = size.z - by * sqrt(1.0 + slope * slope);
    var heights = within(size.xy + vec2f(1.0, -1.0) * min(by, 0.0), vec2f(sweep.bottom + by, sweep.top - by));
    let apex = size.x - base / nonzero(slope);
    heights = within(heights, vec2f(select(-FAR, apex, slope > 1e-6), select(FAR, apex, slope < -1e-6)));
    let radii = max(base + slope * (heights - size.x), vec2f());
    return select(GONE, vec4f(heights, radii), heights.y - heights.x > settings.sliver && max(radii.x, radii.y) > 0.0);
}

// Raises the probe's level as far as this ray's material reaches. Returns false if there was no room for the mark.
fn measure(ray: Ray, placed: Placed, sweep: Sweep, origin: vec3f, along: u32) -> bool {
    let number = sweep.number;
    let known = atomicLoad(&levels[number]);
    var news = known;
    var middle = 0.0;
    var stride = 1u;
    var growing = true;
    while stride > 0u {
        let size = at_level(sweep, news + stride - 1u);
        let material = material_in(ray, select(interval_of(placed, size) + origin.z, NOTHING, size.x == FAR));
        let met = material.y - material.x > settings.sliver;
        if met {
            news += stride;
            middle = (material.x + material.y) / 2.0;
        }
        growing = growing && met;
        stride = select(stride / 2u, stride * 2u, growing);
    }
    if news > known {
        let place = atomicAdd(&settings.mark_count, 1u);
        if place >= MOST_MARKS_PER_PASS {
            return false;
        }
        atomicMax(&levels[number], news);
        marks[place] = Mark(from_rays(vec3f(placed.ray + origin.xy, middle), along), news - 1u, number, array<u32, 3>());
    }
    return true;
}

fn ray_of(block: u32, thread: vec2u) -> Ray {
    let tile = block / BLOCKS_PER_TILE;
    let in_tile = block_corner(block) + thread;
    let first_slot = tiles[tile].offset + in_tile.y * TILE + in_tile.x;
    let position = (tiles[tile].first + vec2f(in_tile)) * settings.pitch;
    let end_slot = first_slot + tiles[tile].layers * SLOTS_PER_LAYER;
    var free_slot = first_slot;
    while free_slot < end_slot && page[free_slot].end > page[free_slot].start {
        free_slot += SLOTS_PER_LAYER;
    }
    return Ray(first_slot, free_slot, end_slot, position, tiles[tile].along);
}

fn placed_on(ray: Ray, sweep: Sweep, origin: vec3f) -> Placed {
    var placed = Placed(sweep.form, ray.position - origin.xy, in_rays(sweep.travel, ray.along), in_rays(sweep.axis, ray.along), vec3f());
    if HAS_BLOCK {
        placed.side = in_rays(sweep.side, ray.along);
    }
    return placed;
}

fn report(tile: u32, stopped: u32, tests: u32) {
    if stopped != 0u {
        atomicOr(&tiles[tile].stopped, stopped);
    }
    if tests != 0u {
        atomicAdd(&tiles[tile].tests, tests);
    }
}

@compute @workgroup_size(8, 8)
fn cut(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) thread: vec3u) {
    let block = group.x;
    var ray = ray_of(block, thread.xy);
    let along = ray.along;
    var tests = 0u;
    let words = words_per_bin();
    var stopped = 0u;
    for (var word = 0u; word < words && stopped == 0u; word++) {
        for (var bits = bins[block * words + word]; bits != 0u && stopped == 0u; bits &= bits - 1u) {
            let sweep = sweep_at(word * 32u + firstTrailingBit(bits));
            let origin = in_rays(sweep.origin, along);
            let placed = placed_on(ray, sweep, origin);
            tests++;
            if HAS_PROBES && sweep.role != CUT {
                stopped = select(OUT_OF_MARKS, 0u, measure(ray, placed, sweep, origin, along));
            } else {
                let interval = interval_of(placed, sweep.size) + origin.z;
                let found = overlap(ray, interval, settings.sliver);
                stopped = select(OUT_OF_SLOTS, 0u, subtract(&ray, interval, found, vec2u(sweep.number), settings.sliver));
            }
        }
    }
    report(block / BLOCKS_PER_TILE, stopped, tests);
}
