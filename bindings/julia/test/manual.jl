# Runs the manual's snippets in order, apart from those that install the package.

@testset "the manual" begin
    text = read(joinpath(@__DIR__, "..", "..", "..", "docs", "julia.md"), String)
    snippets = [found[1] for found in eachmatch(r"^```julia\n(.*?)^```"ms, text)]
    session = Module()
    redirect_stdout(devnull) do
        foreach(snippet -> include_string(session, snippet), filter(!contains("Pkg"), snippets))
    end
    @test size(Core.eval(session, :(fit.coefficients))) == (2, 10_000)
end
