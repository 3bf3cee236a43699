# The library inside a Julia process: tasks, Ctrl-C and the collector.

function in_new_process(script)
    project = Base.active_project()
    return read(`$(Base.julia_cmd()) --threads=1 --project=$project -e $script`, String)
end

@testset "tasks share an envelope, and each hears its own error" begin
    envelope = Envelope(Model(X, COUNTS, :poisson), PRIOR)
    draw(stream; settings...) = rand(Sampler(envelope; seed = 1, stream), 100_000; settings...)
    tasks = [Threads.@spawn(draw(stream; progress = (_...) -> yield())) for stream in 1:8]
    GC.gc()
    @test fetch.(tasks) == draw.(1:8)

    failing = [Threads.@spawn(Model(X, fill(-k, 6), :poisson)) for k in 1:20]
    for (k, task) in enumerate(failing)
        @test_throws "y is -$k.0" fetch(task)
    end
end

@testset "no handle keeps a callback, however its call ended" begin
    Raw, model = IIDGLM.Raw, Model(X, COUNTS, :poisson)
    calls = Ref(0)
    for progress in ((_...) -> calls[] += 1, (_...) -> throw(DomainError(calls[] += 1)))
        sampler, kept = Sampler(Envelope(model, PRIOR); seed = 1), Ref{Any}()
        for call in (
                () -> rand(sampler, 5; progress),
                () -> IIDGLM.with_options(options -> kept[] = options; progress),
            )
            try
                call()
            catch failure
                failure isa DomainError || rethrow()
            end
        end
        heard, values, layout = calls[], zeros(2), Raw.IIDGLM_LAYOUT_ROW_MAJOR
        @test heard > 0
        for _ in 1:2
            @test Raw.iidglm_sampler_draw(sampler.handle, 1, layout, values, 2, C_NULL, C_NULL) == 0
            IIDGLM.analyse() do _, out
                Raw.iidglm_calibrate_weak(model.handle, kept[], out)
            end
            @test calls[] == heard
            GC.gc()
        end
    end
end

@testset "Ctrl-C stops a draw, and leaves the stream where it was" begin
    script = """
        using IIDGLM
        Base.exit_on_sigint(false)
        model = Model(reshape(1:20_000, :, 1) / 1e4, ones(20_000), :poisson)
        envelope = Envelope(model; method = :transport)
        sampler = Sampler(envelope; seed = 1)
        rand(sampler, 0)
        run(`sh -c "sleep 1; kill -INT \$(getpid())"`; wait = false)
        try
            rand(sampler, 10^7)
        catch failure
            print(failure, " ", rand(sampler) == rand(Sampler(envelope; seed = 1)))
        end
        """
    @test in_new_process(script) == "InterruptException() true" skip = !Sys.isunix()
end

@testset "a live handle is not freed at exit" begin
    script = """
        using IIDGLM
        say(text) = _ -> ccall(:puts, Cint, (Cstring,), text)
        made(text) = IIDGLM.create(out -> (out[] = 1; Int32(0)), Cvoid, say(text))
        finalize(made("dropped").owner)
        kept = made("kept")
        """
    @test strip(in_new_process(script)) == "dropped"
end

@testset "dropped models are freed in good time" begin
    script = """
        using IIDGLM
        x, y = ones(20_000, 50), ones(20_000)
        before = Sys.maxrss()
        for _ in 1:300
            Model(x, y, :poisson)
        end
        print((Sys.maxrss() - before) / sizeof(x))
        """
    designs_held = parse(Float64, in_new_process(script))
    @test designs_held < 100
end
