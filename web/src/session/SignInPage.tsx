import { useMutation, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api } from "../api/endpoints";
import { call } from "../api/http";
import { setUser } from "../api/queries";
import type { Schemas } from "../api/types";
import { ErrorNote } from "../ui/ErrorNote";
import logo from "../ui/logo.svg";
import { leaveForProvider } from "./providerTrip";
import "./session.css";

export function SignInPage({ linkError }: { linkError: Error | null }) {
  const provider = useQuery({
    // Under "me", which a refused token does not clear.
    queryKey: ["me", "provider"],
    queryFn: () => call<Schemas["ProviderView"]>("GET", "/session/provider"),
  });
  const leave = useMutation({ mutationFn: leaveForProvider });
  const signIn = useMutation({ mutationFn: api.signIn, onSuccess: setUser, gcTime: 0 });
  const name = provider.data?.name;
  const earlierError = signIn.isIdle && leave.isIdle ? linkError : null;

  if (provider.isPending) return <main className="centered" aria-busy="true" />;
  const tokenForm = (
    <TokenForm
      isOnlyWay={!name}
      error={signIn.error}
      isPending={signIn.isPending}
      onSubmit={signIn.mutate}
    />
  );
  return (
    <main className="centered">
      <title>Sign in · Sayso</title>
      <div className="sign-in">
        <img src={logo} alt="" width={40} height={40} />
        <h1>Sign in to Sayso</h1>
        <ErrorNote error={leave.error ?? earlierError} lead="Not signed in." />
        {name ? (
          <>
            <button type="button" className="button primary" onClick={() => leave.mutate()}>
              Sign in with {name}
            </button>
            <details>
              <summary>Use a token instead</summary>
              {tokenForm}
            </details>
          </>
        ) : (
          <>
            <ErrorNote error={provider.error} onRetry={provider.refetch} />
            {tokenForm}
          </>
        )}
      </div>
    </main>
  );
}

interface Props {
  isOnlyWay: boolean;
  error: Error | null;
  isPending: boolean;
  onSubmit(token: string): void;
}

function TokenForm({ isOnlyWay, error, isPending, onSubmit }: Props) {
  const [token, setToken] = useState("");
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(token.trim());
      }}
    >
      <label className="field">
        <span>Token</span>
        <input
          type="password"
          autoComplete="current-password"
          required
          value={token}
          onChange={(event) => setToken(event.target.value)}
        />
      </label>
      <ErrorNote error={error} />
      <button
        type="submit"
        className={isOnlyWay ? "button primary" : "button"}
        disabled={isPending}
      >
        Sign in
      </button>
      {isOnlyWay && (
        <p className="hint">
          Whoever runs Sayso can make you a token with <code>sayso users add</code>. On your own
          machine, open the link that <code>sayso dev</code> printed.
        </p>
      )}
    </form>
  );
}
