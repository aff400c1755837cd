%% The Erlang twins of the actor programs: erl -noshell -run twins main PROGRAM COUNT
-module(twins).
-export([main/1]).

main([Program, Count]) ->
    {Microseconds, Result} = run(list_to_atom(Program), list_to_integer(Count)),
    io:format("seconds ~f~nresult ~b~n", [Microseconds / 1.0e6, Result]),
    halt().

run(ping_pong, RoundTrips) ->
    Root = self(),
    Partner = spawn(fun() -> echo(Root) end),
    timer:tc(fun() -> ping(Partner, 0, RoundTrips) end);
run(ring, Laps) ->
    Root = self(),
    Members = [spawn(fun() -> join(Root) end) || _ <- lists:seq(1, 1000)],
    [First | Rest] = Members,
    [Member ! {next, Next} || {Member, Next} <- lists:zip(Members, Rest ++ [First])],
    [receive ready -> ok end || _ <- Members],
    timer:tc(fun() ->
        First ! {token, 1000 * Laps, 0},
        receive {passed, Passed} -> Passed end
    end);
run(crowd, Count) ->
    Root = self(),
    timer:tc(fun() ->
        Idlers = [spawn(fun() -> idle(Root) end) || _ <- lists:seq(1, Count)],
        length([receive {greet, _} -> ok end || _ <- Idlers])
    end);
run(busy, Steps) ->
    Root = self(),
    timer:tc(fun() ->
        Workers = [spawn(fun() -> Root ! {seed, work(Seed, Steps)} end) || Seed <- lists:seq(1, 8)],
        lists:sum([receive {seed, Last} -> Last end || _ <- Workers])
    end).

ping(_, RoundTrips, RoundTrips) ->
    RoundTrips;
ping(Partner, Count, RoundTrips) ->
    Partner ! {count, Count},
    receive {count, Next} -> ping(Partner, Next, RoundTrips) end.

echo(Root) ->
    receive {count, Count} -> Root ! {count, Count + 1} end,
    echo(Root).

join(Root) ->
    receive {next, Next} -> Root ! ready, relay(Root, Next) end.

relay(Root, Next) ->
    receive
        {token, 0, Passed} -> Root ! {passed, Passed};
        {token, Left, Passed} -> Next ! {token, Left - 1, Passed + 1}
    end,
    relay(Root, Next).

idle(Root) ->
    Root ! {greet, self()},
    receive _ -> ok end.

work(Seed, 0) -> Seed;
work(Seed, Steps) -> work(Seed * 48271 rem 2147483647, Steps - 1).
