//! Statements of several lines.

use super::rule::{Rule, both, full};

/// Each rule sets up a situation that an engine could get wrong, and leaves holes for other code.
#[rustfmt::skip]
pub const RULES: &[Rule] = &[
    // Branches.
    both(6, "if (‹test›) {
          ‹body›
        }"),
    both(5, "if (‹test›) {
          ‹body›
        } else {
          ‹body›
        }"),
    both(2, "{‹open›‹shadow num X›
          var ‹X› = ‹num›;‹var num X›
          ‹body›
          print(‹X›);
        }‹end›"),
    both(2, "‹B›: {‹open›‹def label B›
          ‹body›
          if (‹test›) break ‹B›;
          ‹body›
        }‹end›"),
    both(4, r#"switch (‹num› & 3) {‹open breakable›
          case 0: {
            ‹body›
          }
          case 1: print(‹num›); break;
          default: print("default");
          case ‹num›: {
            ‹body›
          }
        }‹end›"#),
    both(1, r#"switch (‹any›) {
          case null: case ‹word›: print(‹any›); break;
          case ‹num›: print("first");
          case ‹flat›: print("second");
        }"#),
    both(1, "‹times 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {«¦ let ‹X›;»
          switch (‹I›) {
            case 0: «var ¦»‹X› = ‹num›;
            case 1: print(‹X›); continue;
          }
          print(‹I›);
        }‹end›"),
    // Loops.
    both(6, "‹loop 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›
          ‹body›
        }‹end›"),
    both(1, "‹loop 3›for (var ‹I› = 2147483646; ‹I› <= 2147483648; ‹I›++) {‹def num I›
          ‹body›
        }‹end›"),
    both(1, "‹loop 3›for (var ‹I› = -2147483647; ‹I› > -2147483650; ‹I› -= 1) {‹def num I›
          ‹body›
        }‹end›"),
    both(2, "‹loop 3›for (var ‹I› = 0, ‹N› = ‹atom›; ‹I› < 1.5; ‹I› += 0.5, ‹N›++) {‹def num I›‹var num N›
          ‹body›
        }‹end›"),
    both(2, "var ‹I› = 3;‹def num I›
        ‹loop 4›while (‹I›-- > 0 && ‹test›) {
          ‹body›
        }‹end›"),
    both(2, "var ‹I› = 0;‹def num I›
        ‹loop 3›do {
          ‹body›
        } while (++‹I› < 3);‹end›"),
    both(3, "‹loop 2›‹O›: for (var ‹I› = 0; ‹I› < 2; ‹I›++) {‹def num I›‹def label O›‹def loop_label O›
          ‹loop 3›for (def ‹N› of ‹few›) {‹def num N›
            ‹body›
          }‹end›
          print(‹I›);
        }‹end›"),
    both(2, "var ‹I› = 0;
        for (var ‹V› of ‹read list›) {‹loop 3›‹var any V›
          if (++‹I› > 3) break;
          ‹body›
          print(‹V›);
        }‹end›"),
    both(1, "for (‹write num› of ‹few›) {‹loop 3›
          ‹body›
        }‹end›"),
    both(1, "for (var ‹T› of text(‹text›, -3)) {‹loop 3›‹var text T›
          ‹body›
        }‹end›"),
    both(1, "for (var [...‹L›] of [[‹num›, ‹num›], [‹num›]]) {‹loop 2›‹var list L›
          ‹body›
        }‹end›"),
    both(1, "for (def [‹N›, ‹M› = ‹N›] of [[‹num›, ‹num›], [‹num›]]) {‹loop 2›‹def num N›‹def num M›
          ‹body›
        }‹end›"),
    both(1, "‹cost 40›for (def ‹K› «in ‹read dict D›¦of array(#1)») {
          print(‹K›, «‹D›[‹K›]¦‹D›.get(‹K›)»);
          if (‹atom› & 1) «delete ‹D›[‹K›]¦‹D›.delete(‹K›)»;
        }"),
    full(2, "for (var ‹K› in ‹record›) {‹loop 6›‹def text K›
          ‹body›
        }‹end›"),
    full(1, "for (var ‹I› in ‹few›) {‹loop 3›‹var num I›
          ‹body›
        }‹end›"),
    full(1, "‹cost 30›arrfor(‹read list X›, (item, index) => print(item, index, pop(‹X›)));"),
    both(2, "arrfor(‹few›, function (‹P›, ‹I›) {‹function 3›‹var num P›‹var num I›
          ‹body›
        }‹end›);"),
    // Closures that outlive a pass of their loop.
    both(5, "def ‹C› = [];
        ‹loop 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›
          var ‹N› = ‹num›;‹var num N›
          push(‹C›, () => ‹function 2›[‹I›, ‹N›, ‹num›]‹end›);
          ‹body›
        }‹end›
        print(array(‹C›, f => f()), array(‹C›, f => f()));"),
    both(3, "def ‹C› = [];
        for (var ‹N› of ‹few›) {‹loop 3›‹def num N›
          var ‹M› = ‹num›;‹def num M›
          push(‹C›, () => () => ‹function 1›[‹N›, ‹M›, ‹num›]‹end›);
          ‹body›
        }‹end›
        print(array(‹C›, f => f()()));"),
    both(2, "def ‹C› = [];
        ‹loop 4›for (var ‹I› = 0; ‹I› < 4; ‹I›++) {‹def num I›
          push(‹C›, () => ‹I› += 10);
          if (‹test›) ‹I›++;
          ‹body›
        }‹end›
        print(array(‹C›, f => f() + f()));"),
    // Variables that are read before their declaration has run.
    both(4, "def ‹C› = [];
        ‹loop 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›«¦ let ‹X›;»
          push(‹C›, () => ‹X›);
          print(array(‹C›, f => f()));
          ‹body›
          «var ¦»‹X› = ‹num›;
        }‹end›
        print(array(‹C›, f => f()));"),
    both(3, "«¦let ‹X›; »print(‹F›());
        «def ¦»‹X› = ‹literal›;‹def num X›
        function ‹F›() { return ‹X›; }
        print(‹F›());"),
    both(2, "«¦let ‹X›; »def ‹F› = () => [‹X›, ‹X› = ‹atom›];
        print(‹F›(), ‹F›());
        «var ¦»‹X› = ‹num›;‹var num X›
        print(‹F›(), ‹X›);"),
    both(1, "«¦let ‹V›; »«def ¦»‹V› = [(() => ‹V›)(), ‹num›];‹def any V›"),
    full(1, r#"print(‹F›());
        function ‹F›() { return "earlier"; }
        function ‹F›() { return "later"; }
        ‹F› = () => ‹function 1›‹num›‹end›;
        print(‹F›());"#),
    // Functions.
    both(5, "function ‹F›(‹P›, ‹Q›) {‹function 1›‹var num P›‹var num Q›
          ‹body›
          return ‹result›;
        }‹end›‹def binary F›
        print(‹F›(‹num›, ‹num›));"),
    both(3, "print(‹F›(‹num›));
        function ‹F›(‹P›) {‹function 1›‹var num P›
          ‹body›
          return ‹result›;
        }‹end›‹def unary F›"),
    both(3, "def ‹F› = function (‹function 2›‹P›‹var num P›, ‹Q› = ‹num›‹var num Q›, ...‹L›‹var list L›) {
          ‹body›
          print(‹P›, ‹Q›, ‹L›);
          return ‹result›;
        }‹end›;‹def unary F›‹def binary F›
        print(‹F›(‹atom›), ‹F›(‹atom›, ...‹few›));"),
    both(1, "def ‹F› = ({a: ‹P› = ‹atom›, ...‹R›}, [‹Q› = ‹P›] = []) => {‹function 2›‹var num P›‹var num Q›‹var record R›
          ‹body›
          return [‹P›, ‹Q›, ‹R›];
        }‹end›;
        print(‹F›(‹record›), ‹F›(‹record›, ‹list›));"),
    both(3, "function ‹M›(‹N›) {‹function 2›‹var num N›
          return ‹P› => {‹function 1›‹var num P›
            ‹body›
            return ‹N› += ‹num›;
          }‹end›;
        }‹end›
        def ‹F› = ‹M›(‹num›), ‹G› = ‹M›(‹atom›);‹def unary F›‹def unary G›
        print(‹F›(1), ‹G›(2), ‹F›(3));"),
    both(3, "(function () {‹function 1›
          var ‹N› = ‹num›, ‹T› = ‹text›;‹var num N›‹var text T›
          ‹body›
          ‹body›
          print(‹N›, ‹T›);
        }‹end›)();"),
    both(1, r#"def ‹O› = meme({total: ‹num›, add(‹P›) {‹function 2›‹var num P›
          ‹body›
          return this.total += ‹num›;
        }‹end›});
        print(‹O›.add(‹atom›), ‹O›["add"](‹atom›), ‹O›, proto(‹O›).total);"#),
    full(1, r#"def ‹F› = (name, values) => ‹function 2›[name, values, ‹num›]‹end›;
        print(‹F›.‹field›(‹num›, ...‹few›), ‹F›["k" + ‹word›]());"#),
    full(1, "print((function (‹P›) {‹function 1›‹var num P›
          def ‹F› = () => ‹P›;
          var ‹P› = ‹num›;
          ‹body›
          return ‹F›();
        }‹end›)(‹num›));"),
    // Recursion and tail calls.
    both(2, "function ‹F›(‹I›, ‹P›, ‹Q›) {‹function 4›‹def num I›‹var num P›‹var num Q›
          if (‹I› <= 0) return [‹P›, ‹Q›];
          ‹body›
          «go¦return» ‹F›(‹I› - 1, ‹Q›, ‹num›);
        }‹end›
        print(‹F›(3, ‹num›, ‹num›));"),
    both(1, "‹cost 400›def ‹F› = (left, total) => left == 0 ? total : ‹G›(left - 1, total, ‹atom›, left);
        def ‹G› = (left, total, ...rest) => left < 0 || ‹F›(...[left, (total * 31 + rest[0] + rest[1]) % ‹divisor›]);
        print(‹F›(40, ‹num›));"),
    both(1, "def ‹C› = [];
        print((function ‹F›(‹I›, ‹P›) {‹function 4›‹def num I›‹var num P›
          push(‹C›, () => [‹I›, ‹P›++]);
          return ‹I› > 0 ? ‹F›(‹I› - 1, ‹num›) : ‹P›;
        }‹end›)(3, ‹num›), array(‹C›, f => f()));"),
    both(1, "‹cost 200›def ‹O› = {total: ‹num›, run(left) { this.total += left; return left ? this.run(left - 1) : this.total; }};
        print(meme(‹O›).run(30), ‹O›.total);"),
    both(2, "function ‹F›(‹I›) {‹function 4›‹def num I›
          var ‹N› = ‹num›;‹var num N›
          ‹body›
          return ‹I› > 0 ? ‹N› ‹additive› ‹F›(‹I› - 1) : ‹N›;
        }‹end›
        print(‹F›(3));"),
    // Disruption.
    both(5, r#"try {‹open try›
          ‹body›
          print(‹risky›);‹end›
        } catch (‹E›) {
          print("caught", ‹E›?.kind ?? ‹E›);
          ‹body›
        }"#),
    both(4, "try {
          ‹body›
        } finally {
          ‹body›
        }"),
    both(2, "try {‹open try›
          ‹body›
          if (‹test›) throw ‹num›;‹end›
        } catch {
          ‹body›
        } finally {
          ‹body›
        }"),
    both(3, r#"‹loop 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›
          try {
            ‹body›
            if (‹test›) continue;
            if (‹test›) break;
          } finally {
            print("finally", ‹I›);
            ‹body›
          }
        }‹end›"#),
    both(1, "‹loop 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›
          try {‹open try›
            ‹body›
            throw ‹num›;‹end›
          } finally {
            if (‹test›) continue;
            break;
          }
        }‹end›"),
    both(3, "function ‹F›(‹P›) {‹function 1›‹var num P›
          try {
            ‹body›
            return ‹P›;
          } finally {
            ‹P› = ‹num›;
            ‹body›
          }
        }‹end›‹def unary F›
        print(‹F›(‹num›));"),
    both(1, "function ‹F›(‹P›) {‹function 1›‹var num P›
          try {
            try {‹open try›
              return ((‹Q›) => { ‹function 1›if (‹test›) throw ‹Q›; return ‹result›;‹end› })(‹P›++);‹end›
            } finally {
              ‹body›
            }
          } catch (‹E›) {
            return ‹result›;
          }
        }‹end›‹def unary F›
        print(‹F›(‹num›));"),
    both(5, r#"def ‹F› = function (‹P›) {‹function 1›‹var num P›«¦ let ‹X›; try {»‹open try›
          ‹body›
          «var ¦»‹X› = ‹num›;‹var num X›
          if (‹test›) «disrupt¦throw null»;
          return ‹result›;‹end›
        } «disruption¦catch (passed)» {‹open handler›
          print("disrupted", ‹P›, ‹X›);
          ‹body›
          return ‹result›;‹end›
        }«¦}»‹end›;‹def unary F›
        print(‹F›(‹num›));"#),
    both(2, r#"try {‹open try›
          arrfor(‹few›, function (‹P›) {‹function 3›‹var num P›«¦ try {»
            if (‹test›) throw ‹flat›;
            print(‹risky›);
          } «disruption¦catch (passed)» {‹open handler›
            ‹body›
            if (‹test›) «disrupt¦throw passed»;‹end›
          }«¦}»‹end›);‹end›
        } catch (‹E›) {
          print("passed on", ‹E›?.kind ?? ‹E›);
        }"#),
    full(2, "def ‹S› = {a: ‹num›, item: ‹few›};
        ‹times 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›
          try { ‹S›.a = ‹num›; } catch (‹E›) { print(‹E›?.kind); }
          try { ‹S›.item[] = ‹I›; } catch (‹E›) { print(‹E›?.kind); }
          if (‹test›) stone(‹S›);
        }‹end›‹def any S›"),
    // Generators.
    both(4, "function* ‹F›(‹P›) {‹generator 1›‹var num P›
          ‹body›
          ‹P› += (yield ‹num›) ?? 1;
          ‹body›
          yield ‹P›;
        }‹end›
        def ‹G› = «‹F›(‹num›)¦resumable(#1(#2))»;‹def resumable G›
        print(‹G›(), ‹G›(‹num›), ‹G›(‹atom›));"),
    both(3, "def ‹F› = function* (‹P›) {‹generator 2›‹var num P›
          ‹loop 2›for (var ‹I› = 0; ‹I› < 2; ‹I›++) {‹def num I›
            try {
              yield ‹num›;
            } finally {
              ‹body›
            }
          }‹end›
        }‹end›;
        def ‹G› = «‹F›(‹num›)¦resumable(#1(#2))»;‹def resumable G›
        print(‹G›(), [...‹F›(‹atom›)]);"),
    both(6, "var ‹I› = 0;
        for (var ‹N› of ‹read resumable›) {‹loop 3›‹var num N›
          if (++‹I› > 3) break;
          ‹body›
          print(‹N›);
        }‹end›"),
    full(1, "def ‹G› = (function* () {‹generator 1›‹open try›
          ‹body›
          yield ‹num›;
          throw ‹num›;‹end›
        } disruption {‹open handler›
          yield ‹num›;‹end›
        }‹end›)();‹def resumable G›
        print(‹G›(), ‹G›(‹num›));"),
    // One inline cache that sees changing shapes and prototypes.
    both(3, "def ‹F› = r => [r.a, r.b, r.‹field›, r.method?.(1)];
        ‹loop 3›for (var ‹I› = 0; ‹I› < 3; ‹I›++) {‹def num I›
          print(‹F›(‹read record›), ‹F›(‹record›));
          ‹body›
        }‹end›"),
    both(3, r#"def ‹P› = ‹record›, ‹Q› = meme(‹P›), ‹R› = meme(‹Q›);‹def record P›‹def record Q›‹def record R›
        ‹loop 4›for (var ‹I› = 0; ‹I› < 4; ‹I›++) {‹def num I›
          print(‹R›.a, ‹R›.b, "a" in ‹R›);
          [‹P›, ‹Q›, ‹R›][(‹I› + ‹index›) % 3].a = ‹num›;
          if (‹test›) delete [‹R›, ‹Q›, ‹P›][‹I› % 3].a;
          ‹body›
        }‹end›"#),
    // Allocation.
    both(2, "‹cost 400›for (var ‹I› = 0; ‹I› < 40; ‹I›++) {
          «‹read dict D›[‹I› % 3 ? ‹I› : `k${‹I›}`] = ‹I›¦put(#1, ‹I› % 3 ? ‹I› : `k${‹I›}`, ‹I›)»;
          if (‹I› % 4 != ‹index›) «delete ‹D›[‹I› - ‹small›]¦‹D›.delete(String(‹I› - #3))»;
        }"),
    both(2, r#"‹cost 400›var ‹C› = null, ‹T› = "";
        for (var ‹I› = 0; ‹I› < 24; ‹I›++) {
          def ‹L› = [‹T›, {item: ‹I› * ‹literal›}];
          ‹T› += ‹word›;
          if (‹I› % 6 == 1) ‹C› = {next: ‹C›, get: () => ‹L›};
        }
        ‹write any› = ‹any›;
        for (; ‹C› != null; ‹C› = ‹C›.next) print(‹C›.get());‹var text T›"#),
    both(1, "‹cost 300›def ‹F› = depth => depth == 0 ? `${‹atom›}` : {left: ‹F›(depth - 1), right: [‹F›(depth - 1), depth]};
        ‹write any› = ‹F›(3);"),
    both(1, "‹cost 400›var ‹N› = ‹num›;
        for (var ‹I› = 0; ‹I› < 60; ‹I›++) ‹N› = (‹N› * 31 + ‹I› + ‹atom›) ‹bitwise› ‹small›;‹var num N›"),
];
