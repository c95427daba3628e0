// The kernel that applies one event. The twin is model/food.rs; the model supplies `stays`.
//
// A unit of work is one site probed or one particle looked at. The host orders as many as the
// worst case needs, and a replica that is done sits out the rest.

struct Errand {
    // A bit for each entry of the list whose food already lies there.
    kept: vec2<u32>,
    is_passed_over: u32,
    piece: u32,
    pieces: u32,
    // The search for this piece's site: its centre (NONE before it begins), the hexagon and the
    // place on it, and the best empty site so far.
    aim: u32,
    radius: u32,
    place: u32,
    best: u32,
    // The first particle not yet seen to stay; NONE once one would leave.
    cursor: u32,
}

// An errand that takes several dispatches waits here in between.
@group(0) @binding(5) var<storage, read_write> errands: array<Errand>;

var<private> errand: Errand;

@compute @workgroup_size(WORKGROUP)
fn apply_event(@builtin(global_invocation_id) id: vec3<u32>) {
    share_tables(id.x % WORKGROUP);
    if !enter(id.x) {
        return;
    }
    if order.done > 0u {
        errand = errands[replica];
    } else if field(GATHERED) < order.min_gathered {
        errand.is_passed_over = 1u;
        errand.cursor = NONE;
    } else {
        lift_food();
        errand.aim = NONE;
        errand.cursor = select(NONE, 0u, field(GATHERED) == PARTICLES);
    }

    var fuel = order.count;
    load_rng();
    for (; fuel > 0u && errand.piece < errand.pieces; fuel--) {
        drop_food();
    }
    store_rng();
    let is_dropped = errand.piece == errand.pieces;
    for (; fuel > 0u && is_dropped && errand.cursor < PARTICLES; fuel--) {
        errand.cursor = select(NONE, errand.cursor + 1u, stays(site_of(errand.cursor)));
    }

    if order.is_last == 0u {
        errands[replica] = errand;
    } else if is_dropped && errand.cursor >= PARTICLES {
        if errand.is_passed_over == 0u {
            begin_episode(errand.cursor == PARTICLES, field(DISPERSED) == PARTICLES);
        }
        count_work(1u);
    }
}

// Takes away the food whose aim the event does not list, and keeps the rest in order.
fn lift_food() {
    let pieces = field(FOOD_PIECES);
    set_field(FOOD_PIECES, 0u);
    for (var piece = 0u; piece < pieces; piece++) {
        let site = site_of(PARTICLES + piece);
        let aim = field(AIMS + piece);
        var entry = 0u;
        while entry < order.aims && tables[order.aims_at + entry] != aim {
            entry++;
        }
        if entry < order.aims {
            errand.kept |= select(vec2(1u, 0u), vec2(0u, 1u), entry >= 32u) << vec2(entry % 32u);
            list_food(pack_site(site), aim);
        } else {
            flip(site, FOOD);
        }
    }
    errand.pieces = select(order.aims, pieces, order.aims_at == NONE);
}

fn list_food(site: u32, aim: u32) {
    let piece = field(FOOD_PIECES);
    set_field(SITES + PARTICLES + piece, site);
    set_field(AIMS + piece, aim);
    set_field(FOOD_PIECES, piece + 1u);
}

// Probes one site for the piece in hand, and drops it once a whole hexagon has shown an empty one.
fn drop_food() {
    let is_random = order.aims_at == NONE;
    if errand.aim == NONE {
        if has(select(errand.kept.x, errand.kept.y, errand.piece >= 32u), errand.piece % 32u) {
            errand.piece++;
            return;
        }
        if is_random {
            var x = draw();
            var y = draw();
            errand.aim = pack_site(vec2(below(&x, SIDE), below(&y, SIDE)));
        } else {
            errand.aim = tables[order.aims_at + errand.piece];
        }
        errand.radius = 0u;
        errand.best = NONE;
    }

    let site = hexagon(unpack_site(errand.aim), errand.radius, errand.place);
    if cell(site) == EMPTY && !is_obstacle(site) {
        errand.best = min(errand.best, pack_site(site));
    }
    errand.place++;
    if errand.place < 6u * errand.radius {
        return;
    }
    errand.place = 0u;
    errand.radius++;
    if errand.best != NONE {
        flip(unpack_site(errand.best), FOOD);
        list_food(errand.best, select(errand.aim, NONE, is_random));
        errand.aim = NONE;
        errand.piece++;
    }
}

// One site of the hexagon `radius` steps from `centre`, which is at most SIDE.
fn hexagon(centre: Site, radius: u32, place: u32) -> Site {
    let corner = place / max(radius, 1u);
    let along = place - corner * radius;
    return (centre + SIDE + radius * offset(corner) + along * offset(turned(corner, 2u))) % SIDE;
}
