//! The linked programs that mutation starts from.

use std::sync::{Arc, LazyLock};

use pit_linker::{Assembly, Globals, Provided, UnitKind, link};

/// Each runs to its end. They catch disruptions where they can, so that a mutant goes on after its first.
const SOURCES: [&str; 6] = [
    "function sum(list) { var total = 0; for (var i = 0; i < length(list); i++) total += list[i]; return total }
     function down(n, step) { return n <= 0 ? 'done' : down(n - 1, step) }
     var list = [1, 2, 3], mixed = 0
     for (var n = 3; n >= 0; n--) try { list[] = sum(list) % 7; mixed = (mixed << 1 ^ n) & 255 } catch {}
     list[0] = down(3, min(mixed, 2)) + 'and a longer text'",
    "function outer(a) {
       var b = [a], c = {a}, d = 'a text on the heap'
       return function(e) { var f = [e]; return () => { a++; return [b, c, d, e, () => f] } }
     }
     var made = []
     for (var i = 0; i < 2; i++) try { made[] = outer(i)(() => i) } catch {}
     for (var each of made) try { each()[4](); each()[3]() } catch {}",
    "function* count(n) { for (var i = 0; i < n; i++) try { yield () => [i] } finally { shared = i } }
     function* nested(list) { for (var item of list) { var sent = yield item; if (sent) throw sent } }
     var all = [...count(2)], inner = nested(count(2))
     for (var f of nested(all)) try { f() } catch {}
     try { inner(); inner('stop') } catch (error) { all[] = error }",
    "def point = {x: 1, y: 2, plus(other) { return {x: this.x + other.x, y: this.y - other.y} }}
     var child = meme(point), {x, ...others} = point.plus(point), [first, ...tail] = [x, 2, 3]
     for (var key in point) try { child[key + '!'] = `${key} ${first}`; delete others[key] } catch {}
     child.x = {...others, [x]: tail}
     if (child.x != null && 'y' in child && is_array(tail)) child.y = child.x?.y ?? tail[]",
    "function risky(kind, ...rest) {
       try { switch (kind) { case 0: throw {rest}; case 1: return -'text'; default: return max(...rest) } }
       catch ({rest: [first]}) { return first }
       finally { shared = kind }
     } disruption { return null }
     var results = array([0, 1, 2], kind => risky(kind, 5, 6))
     try { reduce(sort(filter(results, x => x != null)), (a, b) => a + b) } catch {}",
    // `PADDING` stands for so many parameters that the variables need `wide`.
    "function roomy(list, PADDING) {
       var total = 0, point = {x: 1}
       for (var item of list) try { if (item < 3) total += item; point.x = length(list) } catch {}
       return () => total
     }
     roomy([1, 2, 3])()",
];

/// Each source, linked with and without the optimizer.
pub(super) static SEEDS: LazyLock<Vec<Assembly>> = LazyLock::new(|| {
    let padding = (0..256).map(|number| format!("v{number}")).collect::<Vec<_>>().join(", ");
    let linked = SOURCES.iter().flat_map(|source| {
        let source = source.replace("PADDING", &padding);
        let unit = Arc::new(pit_frontend::compile("seed.ce", &source, UnitKind::Program).expect("a seed compiles"));
        [true, false].map(|optimized| Assembly::clone(&link(&unit, &SeedGlobals, optimized).expect("a seed links")))
    });
    linked.collect()
});

/// `shared` is a variable of the host, and every other name is an intrinsic.
struct SeedGlobals;

impl Globals for SeedGlobals {
    fn lookup(&self, name: &str) -> Option<Provided> {
        Some(if name == "shared" { Provided::Variable } else { Provided::Intrinsic })
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}
