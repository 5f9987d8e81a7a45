import { createContext, use } from "react";
import type { User } from "../api/types";

export const Me = createContext<User | null>(null);

/** For the pages behind sign-in. */
export const useMe = () => use(Me) as User;
