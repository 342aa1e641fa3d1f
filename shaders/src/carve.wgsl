
// The columns of a relief. The host has listed, for each packet of 4 × 4 rays, its air and the strokes that matter.
// A ray that runs out of slots skips that hole and goes on, since the order of cuts does not matter here.

override HAS_LEVEL_RAYS = true;

fn through(stroke: Stroke, ray: Ray) -> vec2f {
    let along = select(2u, ray.along % 2u, HAS_LEVEL_RAYS);
    let origin = in_rays(stroke.origin, along);
    let placed = Placed(0u, ray.position - origin.xy, in_rays(stroke.travel, along), in_rays(vec3f(0.0, 0.0, 1.0), along), vec3f());
    var end = NOTHING;
    if HAS_SPHERE && stroke.ring == 0.0 {
        end = sphere(placed, stroke.corner);
    }
    if HAS_TORUS && stroke.ring > 0.0 && stroke.corner > 0.0 {
        end = hull(NOTHING, swept_torus(placed, stroke.ring, stroke.corner));
    }
    let radius = stroke.ring + stroke.corner;
    if HAS_LEVEL_RAYS {
        return hull(end, cylinder_across(placed, vec2f(0.0, ENDLESS), radius)) + origin.z;
    }
    if HAS_UPRIGHT && stroke.corner == 0.0 {
        end = cylinder_along(placed, vec2f(0.0, ENDLESS), radius);
    }
    return vec2f(end.x + origin.z, end.y + 2.0 * ENDLESS);
}

fn take(ray: ptr<function, Ray>, hole: vec2f, made_by: vec2u, sliver: f32) -> u32 {
    return select(OUT_OF_SLOTS, 0u, subtract(ray, hole, overlap(*ray, hole, sliver), made_by, sliver));
}

@compute @workgroup_size(64)
fn carve(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    // The threads of a packet are neighbours, since they share a list.
    let in_block = vec2u(thread / 16u % 2u, thread / 32u) * 4u + vec2u(thread % 4u, thread / 4u % 4u);
    let in_tile = block_corner(group.x) + in_block;
    let tile = group.x / BLOCKS_PER_TILE;
    let lists = 2u * (tile * 64u + in_tile.y / 4u * 8u + in_tile.x / 4u);
    var place = bins[lists];
    let end_of_air = bins[lists + 1u];
    let end = bins[lists + 2u];
    if place == end {
        return;
    }
    var ray = ray_of(group.x, in_block);
    let sliver = settings.sliver;
    let first_number = settings.first_number;
    var stopped = 0u;
    if HAS_LEVEL_RAYS {
        let height = select(in_tile.x, in_tile.y, ray.along == 0u);
        for (; place < end_of_air; place += 3u) {
            let air = select(NOTHING, bitcast<vec2f>(vec2u(bins[place + 1u], bins[place + 2u])), (bins[place] >> height & 1u) == 1u);
            stopped |= take(&ray, air, vec2u(first_number), sliver);
        }
    }
    // Strokes come in order along the ray, so most only widen the hole of those before.
    var run = vec2u();
    var tests = 0u;
    while place < end || run.x < run.y {
        var hole = NOTHING;
        var made_by = vec2u();
        var is_apart = false;
        while !is_apart && (place < end || run.x < run.y) {
            if run.x == run.y {
                let word = bins[place];
                run = vec2u(word % MOST_STROKES) + vec2u(0u, word / MOST_STROKES);
                tests += run.y - run.x;
                place++;
            }
            for (; run.x < run.y; run.x++) {
                let own = through(stroke_at(run.x), ray);
                let gap = max(own.x, hole.x) - min(own.y, hole.y);
                is_apart = gap > sliver && gap < FAR / 2.0;
                if is_apart {
                    break;
                }
                made_by = select(made_by, vec2u(first_number + run.x), vec2f(own.x, hole.y) < vec2f(hole.x, own.y));
                hole = hull(hole, own);
            }
        }
        stopped |= take(&ray, hole, made_by, sliver);
    }
    report(tile, stopped, tests);
}
